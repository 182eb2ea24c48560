// Fits five points with the paper's settings, and checks the result against known values.
#include <cmath>
#include <cstdlib>
#include <exception>
#include <iostream>
#include <tvar/tvar.hpp>

namespace {

bool close(double value, double expected) { return std::abs(value - expected) < 1e-5; }

bool fit_is_right(const Eigen::MatrixXd& u) {
  const tvar::Options options;
  const tvar::Fit fit = tvar::infer(u, options);

  const Eigen::Vector4d q(0.41441414, 0.41387369, 0.41187007, 0.41126408);
  const Eigen::Vector4d sigma(0.63893963, 0.63952727, 0.64102885, 0.64258187);
  bool right = close(fit.log_evidence, -8.953538768);
  for (int step = 0; step < q.size(); ++step) {
    std::cout << "q " << fit.q[step] << "  sigma " << fit.sigma[step] << '\n';
    right = right && close(fit.q[step], q[step]) && close(fit.sigma[step], sigma[step]);
  }
  std::cout << "log evidence " << fit.log_evidence << '\n';
  return right;
}

bool can_be_cancelled(const Eigen::MatrixXd& u) {
  tvar::Options options;
  options.progress = [](double /*share*/) { return false; };
  try {
    tvar::infer(u, options);
  } catch (const tvar::Cancelled&) {
    return true;
  }
  return false;
}

}  // namespace

int main() {
  try {
    const Eigen::MatrixXd u{{1, 0}, {0.8, 0.3}, {0.5, 0.6}, {-0.4, 0.2}, {0.1, -0.9}};
    if (fit_is_right(u) && can_be_cancelled(u)) return EXIT_SUCCESS;
    std::cerr << "These are not the known results.\n";
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
  }
  return EXIT_FAILURE;
}
