#include "core/screen/groups.h"

#include "core/math/distributions.h"
#include "core/math/linalg.h"
#include "core/math/order.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

using Array = Eigen::ArrayXd;

constexpr int kMixtureSteps = 10;

struct Group {
  Indices members;
  Index doubtful = 0;   // other sites that may well be members
  double evidence = 0;  // twice the log likelihood ratio against one normal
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

// 1 for the values above the cut that leaves the least squares, else 0.
Array best_cut(const Vector& value, const Array& precision) {
  const Indices order = ascending(value);
  const double total = precision.sum();
  const double mean = (precision * value.array()).sum() / total;
  double weight = 0;
  double sum = 0;
  double best = -1;
  Index below = 0;
  for (Index i = 0; i + 1 < value.size(); ++i) {
    weight += precision[order[i]];
    sum += precision[order[i]] * (value[order[i]] - mean);
    const double explained = square(sum) / (weight * (total - weight));
    if (explained > best) {
      best = explained;
      below = i;
    }
  }
  return (value.array() > value[order[below]]).cast<double>();
}

// Two normals with the values' own variances, times at most `widest`, against
// one normal that may be as wide as it likes.
Group split_line(const Indices& sites, const Vector& value,
                 const Vector& variance, double widest) {
  const double count = count_of(sites);
  const Array precision = 1 / variance.array();
  Array upper = best_cut(value, precision);
  double two = 0;
  for (int step = 0; step < kMixtureSteps; ++step) {
    const auto squares = [&](const Array& part) -> Array {
      const double mean =
          (part * precision * value.array()).sum() / (part * precision).sum();
      return precision * (value.array() - mean).square();
    };
    const Array above = squares(upper);
    const Array below = squares(1 - upper);
    const double scale =
        std::clamp((upper * above + (1 - upper) * below).mean(), 1.0, widest);
    const Array high = std::log(upper.mean()) - above / (2 * scale);
    const Array low = std::log(1 - upper.mean()) - below / (2 * scale);
    const Array either =
        high.max(low) + (1 + (-(high - low).abs()).exp()).log();
    upper = (high - either).exp();
    two = 2 * either.sum() - count * std::log(scale);
  }
  const Scatter scatter = fit_scatter(value, variance, count);
  const double one = -std::min(scatter.squares, count) -
                     (1 + scatter.between * precision).log().sum();
  const bool upper_is_less = 2 * (upper > 0.5).count() < upper.size();
  const Indices members = those(all_indices(upper.size()), [&](Index i) {
    return (upper[i] > 0.5) == upper_is_less;
  });
  const Array belonging = upper_is_less ? upper : 1 - upper;
  return {pick(sites, members),
          (belonging > 2 * kClearChance).count() - length(members), two - one};
}

// Skewed estimates are lumpy, and a lump is no sign of a group.
bool is_near_normal(const Coordinate& line) {
  return line.skewness < kMostSkewness;
}

Indices among(const Coordinate& line, const Indices& sites) {
  return those(line.sites, [&](Index j) { return contains(sites, j); });
}

Scatter scatter_of(const Coordinate& line, const Indices& sites) {
  return fit_scatter(pick(line.value, sites), pick(line.variance, sites),
                     count_of(sites) - 1);
}

// Liars who send nearly one message are told from honest sites that merely lie
// beside them on the axis: those keep their noise in the other directions.
Indices core_of(const Matrix& points, const Indices& group, double dimension) {
  const Vector center = column_medians(pick_columns(points, group).transpose());
  const double near = chi_square_limit(1 - kFalseAlarms, dimension);
  const Indices core = those(group, [&](Index j) {
    return (points.col(j) - center).squaredNorm() < near;
  });
  return 2 * length(core) > length(group) ? core : group;
}

// Each coordinate is first scaled by its own scatter, so that what stands out
// is a direction that runs across many of them.
void try_main_axis(const std::vector<Coordinate>& lines, const Indices& sites,
                   std::vector<Group>& groups) {
  Matrix points = Matrix::Zero(length(lines), lines[0].value.size());
  double dimension = 0;
  for (Index k = 0; k < points.rows(); ++k) {
    const Indices informing = among(lines[k], sites);
    if (length(informing) < 3 || !is_near_normal(lines[k])) continue;
    dimension += 1;
    const Scatter scatter = scatter_of(lines[k], informing);
    for (const Index j : informing) {
      points(k, j) = (lines[k].value[j] - scatter.center) /
                     std::sqrt(lines[k].variance[j] + scatter.between);
    }
  }
  if (dimension < 2) return;
  const Matrix own = pick_columns(points, sites);
  const Axis axis = principal_axis(own);
  const double edge = noise_edge(count_of(sites), dimension);
  if (!(axis.variance > edge)) return;
  Group group = split_line(sites, multiply(own.transpose(), axis.direction),
                           Vector::Ones(length(sites)), edge);
  if (group.members.empty()) return;
  group.members = core_of(points, group.members, dimension);
  const Indices rest = without(sites, group.members);
  // Passing the edge was itself rare, so a group that explains all the excess
  // needs less evidence.
  if (length(sites) > static_cast<Index>(kFewRows) &&
      principal_axis(pick_columns(points, rest)).variance <=
          noise_edge(count_of(rest), dimension)) {
    group.evidence += 2 * std::log(kClearChance / kFalseGroups);
  }
  groups.push_back(group);
}

}  // namespace

bool is_scattered(const Coordinate& line, const Indices& sites, double chance) {
  const Indices informing = among(line, sites);
  return length(informing) >= 3 &&
         scatter_of(line, informing).squares >
             chi_square_limit(chance, count_of(informing) - 1);
}

Indices find_groups(const std::vector<Coordinate>& lines, const Indices& sites,
                    Index majority) {
  Indices rest = sites;
  while (length(rest) > majority) {
    std::vector<Group> groups;
    for (const Coordinate& line : lines) {
      if (!is_near_normal(line) ||
          !is_scattered(line, rest,
                        kFalseAlarms / static_cast<double>(lines.size())))
        continue;
      const Indices informing = among(line, rest);
      groups.push_back(split_line(informing, pick(line.value, informing),
                                  pick(line.variance, informing),
                                  noise_edge(count_of(informing), 1)));
    }
    try_main_axis(lines, rest, groups);
    // A chi-square's limit on two degrees of freedom, shared among the tries.
    Group best{
        {},
        0,
        -2 * std::log(kFalseGroups / static_cast<double>(groups.size()))};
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
