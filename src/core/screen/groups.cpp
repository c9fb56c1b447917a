#include "core/screen/groups.h"

#include "core/math/order.h"
#include "core/screen/rules.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

using Array = Eigen::ArrayXd;
using Table = Eigen::ArrayXXd;

constexpr int kMixtureSteps = 10;

struct Group {
  Indices members;
  Index doubtful = 0;   // other sites that may well be members
  double evidence = 0;  // -2 log of the chance that one normal gives it
};

// The most variance that `count` standard normal points show along any one of
// `dimension` axes: Johnstone's (2001) center and scale, at the 99% point of
// Tracy and Widom's law.
double noise_edge(double count, double dimension) {
  const double root = std::sqrt(count - 1) + std::sqrt(dimension);
  const double scale =
      root * std::cbrt(1 / std::sqrt(count - 1) + 1 / std::sqrt(dimension));
  return (square(root) + 2.02 * scale) / (count - 1);
}

// The values above a cut, and by how much it lowers the sum of squares.
struct Cut {
  Indices above;
  double gain = -1;
};

Cut best_cut(const Vector& value, const Array& precision, const Indices& part) {
  const Indices order = pick(part, ascending(pick(value, part)));
  const Vector weights = pick(precision.matrix(), order);
  const double total = weights.sum();
  const double mean = weights.dot(pick(value, order)) / total;
  double weight = 0;
  double sum = 0;
  double gain = -1;
  Index below = length(order);
  for (Index i = 0; i + 1 < length(order); ++i) {
    weight += weights[i];
    sum += weights[i] * (value[order[i]] - mean);
    const double explained = square(sum) * total / (weight * (total - weight));
    if (explained > gain) {
      gain = explained;
      below = i + 1;
    }
  }
  return {Indices(order.begin() + below, order.end()), gain};
}

// Cuts the values into parts, by the best cut each time. A column a part.
Table best_parts(const Vector& value, const Array& precision, Index parts) {
  Table shares = Table::Zero(value.size(), parts);
  shares.col(0) = 1;
  for (Index made = 1; made < parts; ++made) {
    Cut best;
    for (Index part = 0; part < made; ++part) {
      const Cut cut = best_cut(value, precision,
                               those(all_indices(value.size()), [&](Index i) {
                                 return shares(i, part) > 0;
                               }));
      if (cut.gain > best.gain) best = cut;
    }
    for (const Index i : best.above) {
      shares.row(i) = 0;
      shares(i, made) = 1;
    }
  }
  return shares;
}

// Two or three normals with the values' own variances, times at most `widest`,
// against one normal that may be as wide as it likes. The members are the sites
// outside the largest part.
Group split_line(const Indices& sites, const Vector& value,
                 const Vector& variance, double widest, Index parts) {
  const double count = count_of(sites);
  const Array precision = 1 / variance.array();
  Table shares = best_parts(value, precision, parts);
  Table squares(value.size(), parts);
  double mixed = 0;
  for (int step = 0; step < kMixtureSteps; ++step) {
    for (Index part = 0; part < parts; ++part) {
      const Array weight = shares.col(part) * precision;
      const double mean = (weight * value.array()).sum() / weight.sum();
      squares.col(part) = precision * (value.array() - mean).square();
    }
    const double scale =
        std::clamp((shares * squares).sum() / count, 1.0, widest);
    const Table logs =
        (squares / (-2 * scale)).rowwise() + shares.colwise().mean().log();
    const Array highest = logs.rowwise().maxCoeff();
    shares = (logs.colwise() - highest).exp();
    const Array total = shares.rowwise().sum();
    shares.colwise() /= total;
    mixed = 2 * (highest + total.log()).sum() - count * std::log(scale);
  }
  const Scatter scatter = fit_scatter(value, variance, count);
  const double ratio = mixed + std::min(scatter.squares, count) +
                       (1 + scatter.between * precision).log().sum();
  if (!(ratio > 0)) return {};
  Index largest = 0;
  (shares > 0.5).colwise().count().maxCoeff(&largest);
  const Array belonging = 1 - shares.col(largest);
  const Indices members = those(all_indices(value.size()),
                                [&](Index i) { return belonging[i] > 0.5; });
  // The ratio is a chi-square with two degrees of freedom for each added part.
  return {pick(sites, members),
          (belonging > 2 * kClearChance).count() - length(members),
          parts == 2 ? ratio : ratio - 2 * std::log1p(ratio / 2)};
}

// Whether the line's sites scatter more than noise does along any one of
// `dimension` axes. Skewed estimates are lumpy, and a lump is no group.
bool may_hold_group(const Coordinate& line, double dimension) {
  const double count = count_of(line.sites);
  return count >= 3 && line.skewness < kMostSkewness &&
         fit_scatter(pick(line.value, line.sites),
                     pick(line.variance, line.sites), count - 1)
                 .squares > (count - 1) * noise_edge(count, dimension);
}

}  // namespace

Indices find_groups(const AxesOf& axes_of, const Indices& sites,
                    Index majority) {
  Indices rest = sites;
  while (applies(Rule::kGroup) && length(rest) > majority) {
    std::vector<Group> groups;
    for (const auto& [line, dimension] : axes_of(rest)) {
      if (!may_hold_group(line, dimension)) continue;
      // Liars in two groups would pass, as two parts, for sites that differ.
      for (const Index parts : {2, 3}) {
        groups.push_back(split_line(line.sites, pick(line.value, line.sites),
                                    pick(line.variance, line.sites),
                                    noise_edge(count_of(line.sites), dimension),
                                    parts));
      }
    }
    Group best{{}, 0, -2 * std::log(kClearChance)};
    // Liars who sit among honest sites could pass for the majority, so it must
    // be one without the doubtful sites.
    for (const Group& group : groups) {
      if (group.evidence > best.evidence &&
          length(rest) - length(group.members) - group.doubtful >= majority) {
        best = group;
      }
    }
    if (best.members.empty()) break;
    rest = without(rest, best.members);
  }
  return without(sites, rest);
}

}  // namespace vrmom
