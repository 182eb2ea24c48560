#include "likelihood.hpp"

#include "ar_likelihood.hpp"
#include "noise/noisy_likelihood.hpp"

namespace tvar {

template <class T>
std::unique_ptr<Likelihood<T>> make_likelihood(const Options& options, const Nodes& nodes) {
  if (options.position_noise > 0) {
    return std::make_unique<NoisyLikelihood<T>>(nodes, options.position_noise);
  }
  return std::make_unique<ArLikelihood<T>>(nodes);
}

template std::unique_ptr<Likelihood<float>> make_likelihood(const Options&, const Nodes&);
template std::unique_ptr<Likelihood<double>> make_likelihood(const Options&, const Nodes&);

}  // namespace tvar
