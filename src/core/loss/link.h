#pragma once

#include <map>

#include "core/math/distributions.h"

namespace vrmom {

struct Mean {
  double mu;
  double slope;  // d mu / d eta
};

// `power` is the exponent of stats::power(); other links ignore it.
struct Link {
  Mean (*inverse)(double eta, double power);
  double (*apply)(double mu, double power);
};

namespace links {

// Probabilities stay off 0 and 1, as in stats::make.link().
inline Mean probability(double mu, double slope) {
  constexpr double kEdge = std::numeric_limits<double>::epsilon();
  return {std::clamp(mu, kEdge, 1 - kEdge), std::max(slope, kEdge)};
}

inline Mean root(double eta, double power) {
  if (!(eta > 0)) return {kMissing, kMissing};
  const double mu = std::pow(eta, 1 / power);
  return {mu, mu / (power * eta)};
}

}  // namespace links

inline Link find_link(const std::string& name) {
  using links::probability;
  using links::root;
  static const std::map<std::string, Link> known = {
      {"identity",
       {[](double eta, double) {
          return Mean{eta, 1};
        },
        [](double mu, double) { return mu; }}},
      {"log",
       {[](double eta, double) {
          return Mean{std::exp(eta), std::exp(eta)};
        },
        [](double mu, double) { return std::log(mu); }}},
      {"logit",
       {[](double eta, double) {
          const double mu = 1 / (1 + std::exp(-eta));
          return probability(mu, mu * (1 - mu));
        },
        [](double mu, double) { return std::log(mu / (1 - mu)); }}},
      {"probit",
       {[](double eta, double) {
          return probability(normal_cdf(eta), normal_density(eta));
        },
        [](double mu, double) { return normal_quantile(mu); }}},
      {"cauchit",
       {[](double eta, double) {
          return probability(0.5 + std::atan(eta) / kPi,
                             1 / (kPi * (1 + eta * eta)));
        },
        [](double mu, double) { return std::tan(kPi * (mu - 0.5)); }}},
      {"cloglog",
       {[](double eta, double) {
          const double rate = std::exp(std::min(eta, 700.0));
          return probability(-std::expm1(-rate), rate * std::exp(-rate));
        },
        [](double mu, double) { return std::log(-std::log1p(-mu)); }}},
      {"inverse",
       {[](double eta, double) {
          return Mean{1 / eta, -1 / (eta * eta)};
        },
        [](double mu, double) { return 1 / mu; }}},
      {"sqrt",
       {[](double eta, double) { return root(eta, 0.5); },
        [](double mu, double) { return std::sqrt(mu); }}},
      {"1/mu^2",
       {[](double eta, double) { return root(eta, -2); },
        [](double mu, double) { return 1 / (mu * mu); }}},
      {"power",
       {root, [](double mu, double power) { return std::pow(mu, power); }}}};
  const auto found = known.find(name);
  if (found == known.end()) throw Error("family", "The link is not known.");
  return found->second;
}

}  // namespace vrmom
