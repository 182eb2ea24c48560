// A small test harness, so that the core's tests need nothing but a compiler.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "tvar/infer.hpp"

namespace check {

bool add_test(const char* name, void (*test)()) noexcept;

/// Each of these throws if it fails, which ends the test.
void that(bool holds, const char* what, int line);
void near(double value, double expected, double tolerance, const char* what, int line);
void near(const std::vector<double>& values, const std::vector<double>& expected, double tolerance,
          const char* what, int line);
void refuses(const std::function<void()>& call, const std::string& words, int line);

/// Simulated data, the same on every platform.
struct Series {
  std::vector<double> values;
  int components = 2;

  /// Adds `steps` points with these parameters.
  Series& then(int steps, double q, double sigma);
  tvar::SeriesView view() const;

  std::uint64_t seed = 1;
};

}  // namespace check

#define TEST(name)                                                                \
  static void name();                                                             \
  [[maybe_unused]] static const bool name##_added = check::add_test(#name, name); \
  static void name()
#define CHECK(...) check::that((__VA_ARGS__), #__VA_ARGS__, __LINE__)
#define CHECK_NEAR(value, expected, tolerance) \
  check::near((value), (expected), (tolerance), #value, __LINE__)
/// The call must throw std::invalid_argument with `words` in its message.
#define CHECK_REFUSES(words, ...) check::refuses([&] { __VA_ARGS__; }, (words), __LINE__)
