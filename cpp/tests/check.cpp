// Runs every test, or those whose name holds the first argument.
#include "check.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <iostream>
#include <sstream>
#include <stdexcept>
#include <utility>

#include "tvar/build_info.hpp"

namespace check {
namespace {

/// ctest counts this exit status as a skipped test.
constexpr int kSkipped = 77;

std::vector<std::pair<std::string, void (*)()>>& tests() {
  static std::vector<std::pair<std::string, void (*)()>> all;
  return all;
}

double uniform(std::uint64_t& seed) {
  seed = (seed * 6364136223846793005U) + 1442695040888963407U;
  return (static_cast<double>(seed >> 11U) + 0.5) / 9007199254740992.0;
}

double normal(std::uint64_t& seed) {
  const double radius = std::sqrt(-2 * std::log(uniform(seed)));
  return radius * std::cos(6.283185307179586 * uniform(seed));
}

int run(const std::string& wanted) {
  std::string path;
  try {
    path = tvar::build_info().simd;
  } catch (const std::invalid_argument& error) {
    std::cout << error.what() << '\n';
    return kSkipped;
  }
  int passed = 0;
  int failed = 0;
  for (const auto& [name, test] : tests()) {
    if (name.find(wanted) == std::string::npos) continue;
    try {
      test();
      ++passed;
    } catch (const std::exception& error) {
      std::cout << "FAILED " << name << ": " << error.what() << '\n';
      ++failed;
    }
  }
  std::cout << passed << " passed, " << failed << " failed, on the " << path << " path\n";
  return failed == 0 && passed > 0 ? 0 : 1;
}

}  // namespace

bool add_test(const char* name, void (*test)()) noexcept {
  tests().emplace_back(name, test);
  return true;
}

void that(bool holds, const char* what, int line) {
  if (!holds) throw std::runtime_error("line " + std::to_string(line) + ": " + what);
}

void near(double value, double expected, double tolerance, const char* what, int line) {
  if (std::abs(value - expected) <= tolerance) return;
  std::ostringstream message;
  message.precision(12);
  message << what << " is " << value << ", and not within " << tolerance << " of " << expected;
  that(false, message.str().c_str(), line);
}

void near(const std::vector<double>& values, const std::vector<double>& expected, double tolerance,
          const char* what, int line) {
  that(values.size() == expected.size() && !values.empty(), "sizes differ, or are 0", line);
  for (std::size_t at = 0; at < values.size(); ++at) {
    near(values[at], expected[at], tolerance, what, line);
  }
}

void refuses(const std::function<void()>& call, const std::string& words, int line) {
  try {
    call();
  } catch (const std::invalid_argument& error) {
    that(std::string(error.what()).find(words) != std::string::npos, error.what(), line);
    return;
  }
  that(false, "the call was not refused", line);
}

Series& Series::then(int steps, double q, double sigma) {
  const auto width = static_cast<std::size_t>(components);
  for (std::size_t added = 0; added < steps * width; ++added) {
    const double before = values.size() < width ? 0 : values[values.size() - width];
    values.push_back((q * before) + (sigma * normal(seed)));
  }
  return *this;
}

tvar::SeriesView Series::view() const {
  return {values.data(), static_cast<std::int64_t>(values.size()) / components, components};
}

}  // namespace check

int main(int count, char** arguments) {
  try {
    return check::run(count > 1 ? arguments[1] : "");
  } catch (...) {
    return 1;
  }
}
