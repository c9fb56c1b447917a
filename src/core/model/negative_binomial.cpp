// Counts of mean mu = exp(eta) and variance mu + alpha mu^2. The parameters are
// the columns' and then alpha, which is 1 / theta.
//
// The curvature is the expected one, so that alpha is orthogonal to the rest.
// Below zero the model is Poisson's, and alpha's gradient goes on in a straight
// line: counts that vary too little then settle there in a round or two.
//
// A message's `extra` is a and b, where a + b alpha is the saturated loss.

#include "core/math/rising.h"
#include "core/model/likelihood.h"

namespace vrmom {
namespace {

using Values = Eigen::Array<double, Eigen::Dynamic, 1, 0, kBlockRows>;

// The terms in y alone, which are worked out once for small counts.
class CountTerms {
 public:
  struct Terms {
    Tangent count{kMissing, 0};
    Tangent saturated{};
  };

  explicit CountTerms(double alpha) : alpha_(alpha) {}

  Terms operator()(double y) {
    if (y >= kKnown || y != static_cast<int>(y)) return compute(y);
    Terms& known = known_[static_cast<int>(y)];
    if (std::isnan(known.count.value)) known = compute(y);
    return known;
  }

 private:
  static constexpr int kKnown = 256;

  Terms compute(double y) const {
    if (y == 0) return {{0, 0}, {0, 0}};
    const Tangent count = log_rising(alpha_, y);
    const Tangent mean = weighted_log(alpha_, y, y);
    return {
        count,
        {mean.value - y * std::log(y) - count.value, mean.slope - count.slope}};
  }

  double alpha_;
  std::array<Terms, kKnown> known_;
};

// A row's information on alpha is (mu / (1 + alpha mu))^2 times a smooth
// function of x = alpha mu / (1 + alpha mu). This interpolates its power
// series.
class ShapeInformation {
 public:
  explicit ShapeInformation(double alpha) {
    for (int knot = 0; knot <= kKnots; ++knot) {
      const double x = static_cast<double>(knot) / kKnots;
      double term = 1 / (1 + alpha);
      double sum = 0;
      for (int n = 2; n < kMostTerms && term > 1e-4 * n * sum; ++n) {
        sum += term / n;
        term *= alpha * x * n / (1 + alpha * n);
      }
      values_[knot] = sum;
    }
  }

  double operator()(double x) const {
    const double place = x < 1 ? x * kKnots : kKnots;
    const int knot = std::min(static_cast<int>(place), kKnots - 1);
    return values_[knot] + (place - knot) * (values_[knot + 1] - values_[knot]);
  }

 private:
  static constexpr int kKnots = 32;
  static constexpr int kMostTerms = 500;

  std::array<double, kKnots + 1> values_{};
};

class CountPass : public LikelihoodPass {
 public:
  explicit CountPass(const Request& request)
      : LikelihoodPass(request, 2),
        columns_(request.center.size()),
        alpha_(std::max(request.theta[columns_], 0.0)),
        below_(request.theta[columns_] - alpha_),
        counts_(alpha_),
        information_(alpha_) {}

 private:
  void begin() override {
    inner_theta_ = design().to_inner(request_.theta.head(columns_));
    pulls_ = crosses_ = Vector::Zero(design().inner_width());
    if (request_.curvature) curvature_ = design().empty_gram();
    if (row_spread_) spread_ = design().empty_gram();
  }

  void add_block(const BlockRows& block,
                 Eigen::Ref<Eigen::ArrayXXd> scores) override {
    const Index count = block.count();
    Values eta(count);
    Values mu(count);
    predict(inner_theta_, eta.data());
    kernels().exp(eta.data(), count, mu.data());
    if (!block.unit_weights) mu = (block.weights > 0).select(mu, 1);
    const Values shrink = (1 + alpha_ * mu).inverse();
    Values bend = mu * shrink;
    scores.col(0) = (mu - block.y) * shrink;
    for (Index i = 0; i < count; ++i) {
      const double y = block.y[i];
      const double weight = block.weights[i];
      scores(i, 1) = 0;
      if (!(weight > 0)) continue;
      const Tangent mean = weighted_log(alpha_, mu[i], y);
      const CountTerms::Terms terms = counts_(y);
      const double information =
          square(bend[i]) * information_(alpha_ * bend[i]);
      scores(i, 1) = mean.slope - terms.count.slope + below_ * information;
      sums_.loss += weight * (mean.value - y * eta[i] - terms.count.value);
      shape_information_ += weight * information;
      saturated_.value += weight * terms.saturated.value;
      saturated_.slope += weight * terms.saturated.slope;
    }
    const Values squares = block.spread_weights * scores.col(0).square();
    sums_.score_squares += squares.sum();
    if (request_.spread) {
      sums_.pearson +=
          (block.weights * scores.col(0).square() / bend.max(1e-300)).sum();
    }
    if (row_spread_) {
      const Values root = squares.sqrt();
      const Values products =
          block.spread_weights * scores.col(0) * scores.col(1);
      design().gram(root.data(), spread_);
      design().project(products.data(), crosses_);
      shape_squares_ += (block.spread_weights * scores.col(1).square()).sum();
    }
    block.weigh(bend);
    block.weigh(scores.col(0));
    block.weigh(scores.col(1));
    sums_.curvature_sum += bend.sum();
    if (request_.curvature) {
      const Values root = bend.sqrt();
      design().gram(root.data(), curvature_);
    }
    design().project(&scores(0, 0), pulls_);
    shape_pull_ += scores.col(1).sum();
  }

  Matrix cluster_gradients(const Rows& /*rows*/, const Clusters& clusters,
                           const Matrix& scores) const override {
    Matrix gradients(clusters.count(), columns_ + 1);
    gradients << clusters.project(scores.col(0).data(), request_.center),
        clusters.sum(scores.col(1).data());
    return gradients;
  }

  void collect_sums() override {
    const auto bordered = [&](const Design::Gram& gram, const Vector& border,
                              double corner) {
      Matrix sums(columns_ + 1, columns_ + 1);
      sums << design().from_gram(gram), border, border.transpose(), corner;
      return sums;
    };
    sums_.gradient.resize(columns_ + 1);
    sums_.gradient << design().from_inner(pulls_), shape_pull_;
    if (request_.curvature) {
      sums_.curvature =
          bordered(curvature_, Vector::Zero(columns_), shape_information_);
    }
    if (row_spread_) {
      sums_.spread =
          bordered(spread_, design().from_inner(crosses_), shape_squares_);
    }
    sums_.extra = Eigen::Vector2d(saturated_.value - alpha_ * saturated_.slope,
                                  saturated_.slope);
  }

  Index columns_;
  double alpha_;
  double below_;  // how far the parameter is below zero
  CountTerms counts_;
  ShapeInformation information_;
  Vector inner_theta_;
  Vector pulls_;
  Vector crosses_;
  Design::Gram curvature_;
  Design::Gram spread_;
  double shape_pull_ = 0;
  double shape_information_ = 0;
  double shape_squares_ = 0;
  Tangent saturated_;
};

class NegativeBinomial : public Likelihood {
 public:
  explicit NegativeBinomial(const ModelSpec& spec) : layout_(spec.layout) {}

  Declaration declare() const override {
    Declaration model =
        Declaration::by_column(layout_.columns, layout_.intercept);
    model.parameters.push_back({Role::kShape});
    model.response = Response::kCounts;
    model.loss.has_variance = true;
    model.loss.least_dispersion = 1;
    model.neutral = Vector::Unit(model.size(), layout_.columns);
    model.extra = 2;
    return model;
  }

  std::unique_ptr<RowPass> pass(const Request& request) const override {
    return std::make_unique<CountPass>(request);
  }

  // Alpha starts at 1, where no row has much more weight than another.
  Vector guess(const Rows& rows) const override {
    Vector theta = Vector::Unit(layout_.columns + 1, layout_.columns);
    if (!layout_.intercept || rows.count == 0) return theta;
    const View offset(rows.offset, rows.offset == nullptr ? 0 : rows.count);
    const double greatest = offset.size() == 0 ? 0 : offset.maxCoeff();
    double exposure = 0;
    for (Index i = 0; i < rows.count; ++i) {
      exposure += rows.weight_of(i) *
                  (offset.size() == 0 ? 1 : std::exp(offset[i] - greatest));
    }
    theta[0] =
        std::log((response_total(rows) + 0.5) / (exposure + 1e-100)) - greatest;
    return theta;
  }

  InterceptLimits limits(const Rows& rows) const override {
    return {response_total(rows) > 0 ? 0.0 : -1.0};
  }

 private:
  Layout layout_;
};

}  // namespace

std::shared_ptr<const Likelihood> negative_binomial(const ModelSpec& spec) {
  return std::make_shared<NegativeBinomial>(spec);
}

}  // namespace vrmom
