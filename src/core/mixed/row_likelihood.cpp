#include "core/mixed/row_likelihood.h"

#include <map>

#include "core/math/latent.h"
#include "core/math/rising.h"

namespace vrmom {
namespace {

void resize(RowDerivatives& rows, Index count) {
  rows.score.resize(count);
  rows.curvature.resize(count);
  rows.skew.resize(count);
}

void clear(RowDerivatives& rows, Index count) {
  rows.score.setZero(count);
  rows.curvature.setZero(count);
  rows.skew.setZero(count);
}

void apply_weights(const double* weights, RowDerivatives& rows) {
  if (weights == nullptr) return;
  const View weight(weights, rows.score.size());
  for (Vector* const part : {&rows.score, &rows.curvature, &rows.skew}) {
    *part = (weight > 0).select(weight * part->array(), 0);
  }
}

class Binomial : public RowLikelihood {
 public:
  Binomial(const Rows& rows, LatentAt latent)
      : RowLikelihood(rows), latent_(latent) {}

  double highest() const override { return 1; }

  double constant() const override {
    double sum = 0;
    for (Index i = 0; rows_.weights != nullptr && i < rows_.count; ++i) {
      const double y = rows_.y[i];
      if (!(y > 0 && y < 1 && weight(i) > 0)) continue;
      const double trials = weight(i) / rows_.copies_of(i);
      sum += rows_.copies_of(i) *
             (log_factorial(trials) - log_factorial(trials * y) -
              log_factorial(trials * (1 - y)));
    }
    return sum;
  }

  double evaluate(const Vector& eta, const Vector& /*shapes*/,
                  RowDerivatives& rows) const override {
    // A chance that underflows is still no impossibility.
    constexpr double kLeast = 1e-300;
    clear(rows, rows_.count);
    rows.expected.setZero(rows_.count);
    double sum = 0;
    for (Index i = 0; i < rows_.count; ++i) {
      if (!(weight(i) > 0)) continue;
      const Latent at = latent_(eta[i]);
      const double events = weight(i) * rows_.y[i];
      const double others = weight(i) - events;
      const double below = std::max(at.below, kLeast);
      const double above = std::max(at.above, kLeast);
      const double rise = at.density / below;
      const double fall = at.density / above;
      const double tilt = at.slope / std::max(at.density, kLeast);
      sum += events * std::log(below) + others * std::log(above);
      rows.score[i] = events * rise - others * fall;
      rows.curvature[i] = std::max(
          events * rise * (rise - tilt) + others * fall * (fall + tilt), 0.0);
      rows.expected[i] = weight(i) * rise * fall;
      rows.skew[i] = rows.expected[i] * (2 * tilt - rise + fall);
    }
    return sum;
  }

 private:
  LatentAt latent_;
};

// The same for the logit, on the vector kernels.
class Logistic : public Binomial {
 public:
  explicit Logistic(const Rows& rows) : Binomial(rows, nullptr) {}

  double evaluate(const Vector& eta, const Vector& /*shapes*/,
                  RowDerivatives& rows) const override {
    resize(rows, rows_.count);
    double sum = 0;
    for (Index first = 0; first < rows_.count; first += kBlockRows) {
      sum -= kernels().logistic(rows_.y + first, eta.data() + first,
                                std::min(kBlockRows, rows_.count - first),
                                rows.score.data() + first,
                                rows.curvature.data() + first);
    }
    const View y(rows_.y, rows_.count);
    rows.score = -rows.score;
    rows.skew = rows.curvature.array() * (1 - 2 * (y - rows.score.array()));
    if (rows_.weights == nullptr) return sum;
    apply_weights(rows_.weights, rows);
    sum = 0;
    for (Index i = 0; i < rows_.count; ++i) {
      if (!(weight(i) > 0)) continue;
      sum += weight(i) * (y[i] * eta[i] - std::max(eta[i], 0.0) -
                          std::log1p(std::exp(-std::abs(eta[i]))));
    }
    return sum;
  }
};

class Poisson : public RowLikelihood {
 public:
  using RowLikelihood::RowLikelihood;

  double constant() const override {
    double sum = 0;
    for (Index i = 0; i < rows_.count; ++i) {
      if (weight(i) > 0) sum -= weight(i) * log_factorial(rows_.y[i]);
    }
    return sum;
  }

  double evaluate(const Vector& eta, const Vector& /*shapes*/,
                  RowDerivatives& rows) const override {
    const View y(rows_.y, rows_.count);
    rows.curvature = means(eta);
    rows.skew = rows.curvature;
    rows.score = y - rows.curvature.array();
    const auto terms = y * eta.array() - rows.curvature.array();
    if (rows_.weights == nullptr) return terms.sum();
    const View weights(rows_.weights, rows_.count);
    const double sum = (weights > 0).select(weights * terms, 0).sum();
    apply_weights(rows_.weights, rows);
    return sum;
  }

 protected:
  static Vector means(const Vector& eta) {
    Vector mu(eta.size());
    kernels().exp(eta.data(), eta.size(), mu.data());
    return mu;
  }
};

// The variance is mu + a mu^2, where a is the shape.
class NegativeBinomial : public Poisson {
 public:
  explicit NegativeBinomial(const Rows& rows) : Poisson(rows) {
    for (Index i = 0; i < rows.count; ++i) {
      if (weight(i) > 0) weight_of_count_[rows.y[i]] += weight(i);
    }
  }

  double evaluate(const Vector& eta, const Vector& shapes,
                  RowDerivatives& rows) const override {
    const double a = shapes[0];
    const Vector mu = means(eta);
    clear(rows, rows_.count);
    if (!(a >= 0)) return kMissing;
    double sum = rising(a).value;
    for (Index i = 0; i < rows_.count; ++i) {
      if (!(weight(i) > 0)) continue;
      const double y = rows_.y[i];
      const double shrink = 1 / (1 + a * mu[i]);
      sum +=
          weight(i) * (y * eta[i] - (1 + a * y) * scaled_log(a, mu[i]).value);
      rows.score[i] = weight(i) * (y - mu[i]) * shrink;
      rows.curvature[i] = weight(i) * mu[i] * (1 + a * y) * square(shrink);
      rows.skew[i] = rows.curvature[i] * (2 * shrink - 1);
    }
    return sum;
  }

  Vector shape_gradient(const Vector& eta, const Vector& shapes,
                        const RowShares& shares) const override {
    const double a = shapes[0];
    const Vector mu = means(eta);
    double sum = shares.likelihood * rising(a).slope;
    for (Index i = 0; i < rows_.count; ++i) {
      if (!(weight(i) > 0)) continue;
      const double y = rows_.y[i];
      sum += weight(i) * shares.likelihood * mean_part(a, y, mu[i]);
      if (shares.score.size() == 0) continue;
      const double shrink = 1 / (1 + a * mu[i]);
      sum += weight(i) * mu[i] * square(shrink) *
             (shares.score[i] * (mu[i] - y) +
              shares.information[i] * (y - 2 * mu[i] * (1 + a * y) * shrink));
    }
    return Vector::Constant(1, sum);
  }

  // Roughly the expected information, under which the shape and the mean are
  // orthogonal. From a shape that is too small, the observed one takes short
  // steps.
  Matrix shape_curvature(const Vector& eta, const Vector& shapes,
                         Matrix& /*cross*/) const override {
    const Vector mu = means(eta);
    double sum = 0;
    for (Index i = 0; i < rows_.count; ++i) {
      if (!(weight(i) > 0)) continue;
      sum += weight(i) * square(mu[i] / (1 + shapes[0] * mu[i])) / 2;
    }
    return Matrix::Constant(1, 1, sum);
  }

 private:
  Tangent rising(double a) const {
    Tangent sum{0, 0};
    for (const auto& [y, weight] : weight_of_count_) {
      const Tangent term = log_rising(a, y);
      sum.value += weight * term.value;
      sum.slope += weight * term.slope;
    }
    return sum;
  }

  // Of a row's score in the shape.
  static double mean_part(double a, double y, double mu) {
    return -y * mu / (1 + a * mu) - scaled_log(a, mu).slope;
  }

  std::map<double, double> weight_of_count_;
};

// Category y lies between the thresholds y - 1 and y, counted from zero.
class Ordered : public RowLikelihood {
 public:
  Ordered(const Rows& rows, LatentAt latent, Index shapes)
      : RowLikelihood(rows), latent_(latent), highest_(shapes + 1) {
    const View y(rows.y, rows.count);
    if (!(y >= 0 && y <= static_cast<double>(highest_)).all()) {
      throw Error("response", "The response is not one of the categories.");
    }
  }

  double highest() const override { return static_cast<double>(highest_); }

  double evaluate(const Vector& eta, const Vector& shapes,
                  RowDerivatives& rows) const override {
    clear(rows, rows_.count);
    for (Index k = 0; k < shapes.size(); ++k) {
      if (!(shapes[k] > (k == 0 ? 0 : shapes[k - 1]))) return kMissing;
    }
    double sum = 0;
    for_each_row(eta, shapes, [&](Index i, const Interval& row) {
      sum += weight(i) * std::log(row.chance);
      rows.score[i] = -weight(i) * row.first;
      rows.curvature[i] =
          weight(i) * std::max(square(row.first) - row.second, 0.0);
      rows.skew[i] =
          weight(i) *
          (row.third - row.first * (3 * row.second - 2 * square(row.first)));
    });
    return sum;
  }

  Vector shape_gradient(const Vector& eta, const Vector& shapes,
                        const RowShares& shares) const override {
    Vector sum = Vector::Zero(shapes.size());
    for_each_row(eta, shapes, [&](Index i, const Interval& row) {
      for (const End& end : row.ends) {
        if (end.shape < 0) continue;
        double term = shares.likelihood * end.density;
        if (shares.score.size() > 0) {
          const double of_first = end.slope - row.first * end.density;
          const double of_second = end.bend - row.second * end.density;
          term +=
              shares.information[i] * (2 * row.first * of_first - of_second) -
              shares.score[i] * of_first;
        }
        sum[end.shape] += weight(i) * term;
      }
    });
    return sum;
  }

  Matrix shape_curvature(const Vector& eta, const Vector& shapes,
                         Matrix& cross) const override {
    Matrix sum = Matrix::Zero(shapes.size(), shapes.size());
    for_each_row(eta, shapes, [&](Index i, const Interval& row) {
      for (const End& end : row.ends) {
        if (end.shape < 0) continue;
        cross(i, end.shape) = weight(i) * (end.slope - row.first * end.density);
        sum(end.shape, end.shape) -= weight(i) * end.slope;
        for (const End& other : row.ends) {
          if (other.shape < 0) continue;
          sum(end.shape, other.shape) +=
              weight(i) * end.density * other.density;
        }
      }
    });
    return sum;
  }

 private:
  // The first three derivatives of a row's chance, over that chance: in one of
  // its thresholds, and in both together.
  struct End {
    Index shape;  // negative if the threshold is fixed
    double density;
    double slope;
    double bend;
  };
  struct Interval {
    End ends[2];
    double chance;
    double first;
    double second;
    double third;
  };

  template <typename Visit>
  void for_each_row(const Vector& eta, const Vector& shapes,
                    const Visit& visit) const {
    for (Index i = 0; i < rows_.count; ++i) {
      if (!(weight(i) > 0)) continue;
      const auto y = static_cast<Index>(rows_.y[i]);
      const auto at = [&](Index k) {
        return latent_((k == 0 ? 0 : shapes[k - 1]) - eta[i]);
      };
      const Latent low = y == 0 ? Latent{} : at(y - 1);
      const Latent high = y == highest_ ? Latent{1, 0} : at(y);
      const double chance =
          low.below > 0.5 ? low.above - high.above : high.below - low.below;
      const double over = 1 / chance;
      const End lower{y - 2, -low.density * over, -low.slope * over,
                      -low.bend * over};
      const End upper{y == highest_ ? -1 : y - 1, high.density * over,
                      high.slope * over, high.bend * over};
      visit(i, Interval{{lower, upper},
                        chance,
                        lower.density + upper.density,
                        lower.slope + upper.slope,
                        lower.bend + upper.bend});
    }
  }

  LatentAt latent_;
  Index highest_;
};

}  // namespace

MixedFamily::MixedFamily(const LossSpec& loss, Index categories)
    : link_(loss.link) {
  const std::string& name = loss.family;
  const bool latent = find_latent(link_) != nullptr;
  if (name == "binomial" && latent) {
    kind_ = kBinomial;
  } else if (name == "poisson" && link_ == "log") {
    kind_ = kPoisson;
  } else if (name == "negative_binomial" && link_ == "log") {
    kind_ = kNegativeBinomial;
    shapes_ = 1;
  } else if (name == "proportional_odds" && latent) {
    kind_ = kOrdered;
    shapes_ = std::max<Index>(categories - 2, 0);
  } else if (name != "gaussian" || link_ != "identity") {
    throw Error("family", "This family has no mixed model.");
  }
}

std::unique_ptr<RowLikelihood> MixedFamily::likelihood(const Rows& rows) const {
  switch (kind_) {
    case kBinomial:
      if (link_ == "logit") return std::make_unique<Logistic>(rows);
      return std::make_unique<Binomial>(rows, find_latent(link_));
    case kPoisson:
      return std::make_unique<Poisson>(rows);
    case kNegativeBinomial:
      return std::make_unique<NegativeBinomial>(rows);
    case kOrdered:
      return std::make_unique<Ordered>(rows, find_latent(link_), shapes_);
    case kGaussian:
      break;
  }
  return nullptr;
}

}  // namespace vrmom
