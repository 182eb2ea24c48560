// The vector code, as a table of functions on bands of 8 rows. band_ops.cpp is compiled once for
// each instruction set, so only raw pointers and plain structs cross this boundary.
#pragma once

#include <cstddef>

namespace tvar::simd {

/// Rows in a band: their accumulators still fit the 16 registers of SSE2 and AVX2.
constexpr int kBand = 8;

/// Every width and stride is a multiple of this, the floats in the widest register, and every row
/// starts on a multiple of 64 bytes.
constexpr int kLanes = 16;

/// Where a blur puts its band: out = blurred * scale[column] + add[column].
template <class T>
struct Target {
  const T* scale;
  const T* add;
  T* out;
  std::ptrdiff_t stride;
  int width;
};

/// The columns from `first` up to `end`. Both are whole bands and whole registers. None is {width,
/// 0}.
struct Span {
  int first, end;
};

/// The second pass of the 5 x 5 box. `in` points 2 columns left of the band. If it is null, the box
/// is another one, which has written the target already.
template <class T>
struct Box5 {
  const T* in;
  std::ptrdiff_t stride;
  Target<T> target;
  bool keep;  ///< Whether the target is read later. If not, a fused loop may leave it unwritten.
  /// A fused loop may take the box's sum to be `flat` outside `span`, and leave the target there.
  Span span;
  T flat;
  T* peaks;  ///< Unless null, a fused loop writes each column's largest product here.
};

/// One band of out = prior * factor, with its sums. Operations on it return the sum of `prior`.
template <class T>
struct Product {
  const T* prior;
  std::ptrdiff_t prior_stride;
  T* out;
  std::ptrdiff_t out_stride;
  int width;
  T* column_sums;  ///< Added to.
  T* row_sums;     ///< Overwritten. May be null.
};

/// log2 L = offset[column] - weight[column] * excess[row]. Neither term is positive.
template <class T>
struct Exponent {
  const T* offset;
  const T* weight;
  const T* excess;
  /// +1 or -1 if `excess` is a parabola that rises through the band in that direction, else 0.
  int rising;
  T first_difference;  ///< Of `excess`, from the band's lowest row.
  const T* curvature;  ///< 2^(-weight[column] * second difference of excess).
  /// Unless null, L in the band's lowest row, and the next row's over it. They save the
  /// exponentials.
  const T* value;
  const T* ratio;
};

/// Where the `value` and `ratio` of `count` bands go, each further from the peak than the last.
template <class T>
struct Anchors {
  T* value;
  T* ratio;
  std::ptrdiff_t stride;
  int count;
  int width;
  T second_difference;  ///< Of `excess`.
};

/// Sums over an odd number of neighbours. The cells that kBand such windows share begin with
/// `blocks` runs of kBand, which are summed beforehand.
struct Window {
  int length, blocks;
};

template <class T>
struct BoxDown {
  const T* const* rows;  ///< From a radius above the band.
  T floor;
  Window window;
  const T* core;  ///< The sums of the band's blocks.
};

struct BoxAcross {
  Window window;
  const int* sources;  ///< The column at each of columns + length - 1 places, with edges mirrored.
  int columns;
  Span span;  ///< What to compute. All cells that reach a column outside it are at the floor.
};

/// One row of a tridiagonal step. From the first row to the last,
///   y = before * x[row - 1] + here * x[row] + after * x[row + 1] + rising * y[row - 1],
/// and then from the last to the first, z = y + falling * z[row + 1].
template <class T>
struct FlowRow {
  T before, here, after, rising, falling;
};

template <class T>
struct Flow {
  const FlowRow<T>* rows;
  int size;
};

template <class T>
struct NoiseOps;

template <class T>
struct LevelOps;

template <class T>
struct BandOps {
  const NoiseOps<T>* noise;
  const LevelOps<T>* level;

  /// Sums of 5 floored rows, within `span`. `rows` holds kBand + 4 pointers. A register to each
  /// side of the span gets the sum of 5 floors.
  void (*box5_down)(const T* const* rows, T floor, T* out, std::ptrdiff_t stride, Span span);
  /// Sums of 5 columns.
  void (*box5_across)(const Box5<T>& box);
  /// Weighted sums of `count` floored rows. `taps` has kBand - 1 zeros before and after it.
  void (*taps_down)(const T* const* rows, const T* taps, int count, T floor, T* out,
                    std::ptrdiff_t stride, int width);
  /// The blur that moves nothing, on floored rows. It adds of_rows[row] * inside[column].
  void (*unblurred)(const T* const* rows, T floor, const T* of_rows, const T* inside,
                    const Target<T>& target);
  /// Weighted sums over a stencil. `in` points at the stencil's corner for the band's first cell.
  void (*stencil)(const T* in, std::ptrdiff_t stride, const T* taps, int rows, int columns,
                  const Target<T>& target);
  /// The `core` of each band, within `span`. `blocks` has room for bands + window.blocks rows.
  void (*box_cores)(const BoxDown<T>& box, int bands, Span span, std::ptrdiff_t stride, T* blocks,
                    T* cores);
  /// Sums over a box of floored cells. `scratch` holds 2 * kBand * (width + length) finite values.
  void (*box_band)(const BoxDown<T>& down, const BoxAcross& across, const Target<T>& target,
                   T* scratch);
  /// A flow down all columns of rows that are `width` long. It writes the transpose, padded with
  /// zeros. `scratch` holds 2 * kLanes values for each padded row.
  void (*flow_down)(const T* in, int width, const Flow<T>& flow, T* out, std::ptrdiff_t out_stride,
                    T* scratch);

  /// Unless `box` is null, it is run first, in the same loop, and its target is the prior.
  T (*times_gaussian)(const Product<T>& product, const Exponent<T>& exponent, const Box5<T>* box);
  /// Fills the anchors, from the band of `first` on.
  void (*anchor)(const Exponent<T>& first, const Anchors<T>& anchors);
  /// `factor` may be `product.out`.
  T (*times)(const Product<T>& product, const T* factor, std::ptrdiff_t stride);
  /// out *= prior * gain within `span`. The sums are those of the whole band.
  void (*times_within)(const Product<T>& product, T gain, Span span);
  /// The least span that holds all columns within `radius` of one whose peak is above `floor`.
  Span (*span_above)(const T* peaks, int width, T floor, int radius);

  /// out = 2^(in * factor), for exponents that are not positive.
  void (*exp2)(const T* in, T factor, T* out, int count);
  /// sum += in * factor.
  void (*add_scaled)(const T* in, T factor, T* sum, std::ptrdiff_t count);
};

struct Path {
  const char* name;
  BandOps<float> float32;
  BandOps<double> float64;
};

}  // namespace tvar::simd
