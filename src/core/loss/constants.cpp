#include "core/loss/constants.h"

#include "core/math/gamma.h"

namespace vrmom {
namespace {

using Pair = Eigen::Vector2d;

double x_log_x(double x) { return x > 0 ? x * std::log(x) : 0; }

// The weight is the number of trials.
Pair binomial_constants(double y, double weight) {
  if (y == 0 || y == 1) return {0, 0};
  return {-weight * (x_log_x(y) + x_log_x(1 - y)),
          log_gamma(weight + 1) - log_gamma(weight * y + 1) -
              log_gamma(weight * (1 - y) + 1)};
}

}  // namespace

RowConstants family_constants(const LossSpec& spec) {
  const std::string& family = spec.family;
  if (family == "gaussian") {
    return {[](double, double weight) { return Pair(0, std::log(weight) / 2); },
            true};
  }
  if (family == "binomial") return {binomial_constants, false, true};
  if (family == "poisson") {
    return {[](double y, double weight) -> Pair {
      return weight * Pair(y - x_log_x(y), -log_gamma(y + 1));
    }};
  }
  if (family == "Gamma") {
    return {[](double y, double weight) -> Pair {
      return weight * Pair(1 + std::log(y), -std::log(y));
    }};
  }
  if (family == "inverse.gaussian") {
    return {[](double y, double weight) -> Pair {
      return weight * Pair(-0.5 / y, -1.5 * std::log(y));
    }};
  }
  if (family != "negative.binomial") return {};
  return {[size = spec.parameter(1)](double y, double weight) -> Pair {
    return weight * Pair((y + size) * std::log1p(y / size) - x_log_x(y),
                         log_gamma(y + size) - log_gamma(size) -
                             y * std::log(size) - log_gamma(y + 1));
  }};
}

}  // namespace vrmom
