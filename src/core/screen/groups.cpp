#include "core/screen/groups.h"

#include "core/math/distributions.h"
#include "core/math/linalg.h"
#include "core/math/order.h"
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
                           Vector::Ones(length(sites)), edge, 2);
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
    try_main_axis(lines, rest, groups);
    auto tries = static_cast<double>(groups.size());
    for (const Coordinate& line : lines) {
      if (!is_near_normal(line) ||
          !is_scattered(line, rest,
                        kFalseAlarms / static_cast<double>(lines.size())))
        continue;
      const Indices informing = among(line, rest);
      tries += 1;
      // Liars in two groups would pass, as two parts, for sites that differ.
      for (const Index parts : {2, 3}) {
        groups.push_back(split_line(informing, pick(line.value, informing),
                                    pick(line.variance, informing),
                                    noise_edge(count_of(informing), 1), parts));
      }
    }
    Group best{{}, 0, -2 * std::log(kFalseGroups / tries)};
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
