#pragma once

#include <map>

#include "core/types.h"

namespace vrmom {

// A family's variance function. `size` is the negative binomial's theta.
struct Variance {
  double (*of)(double mu, double size);
  // Half the deviance, up to terms in y alone; NaN where mu is impossible.
  double (*loss)(double y, double mu, double size);
  double (*guess)(double y);
};

inline Variance find_variance(const std::string& family) {
  const auto response = [](double y) { return y; };
  const auto positive = [](double y) { return y > 0 ? y : 0.1; };
  const auto count = [](double y) { return y + 0.1; };
  static const std::map<std::string, Variance> known = {
      // The paper's squared loss has no factor 1/2.
      {"gaussian",
       {[](double, double) { return 0.5; },
        [](double y, double mu, double) { return square(y - mu); }, response}},
      {"binomial",
       {[](double mu, double) { return mu * (1 - mu); },
        [](double y, double mu, double) {
          return -y * std::log(mu) - (1 - y) * std::log1p(-mu);
        },
        // The same for counts as for the patients that they stand for.
        [](double) { return 0.5; }}},
      {"poisson",
       {[](double mu, double) { return mu; },
        [](double y, double mu, double) { return mu - y * std::log(mu); },
        count}},
      {"Gamma",
       {[](double mu, double) { return mu * mu; },
        [](double y, double mu, double) { return y / mu + std::log(mu); },
        positive}},
      {"inverse.gaussian",
       {[](double mu, double) { return mu * mu * mu; },
        [](double y, double mu, double) {
          return mu > 0 ? (y / (2 * mu) - 1) / mu : kMissing;
        },
        positive}},
      {"negative.binomial",
       {[](double mu, double size) { return mu + mu * mu / size; },
        [](double y, double mu, double size) {
          return (y + size) * std::log1p(mu / size) - y * std::log(mu);
        },
        count}}};
  const auto found = known.find(family);
  if (found == known.end()) throw Error("family", "The family is not known.");
  return found->second;
}

}  // namespace vrmom
