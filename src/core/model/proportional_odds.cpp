// P(y <= k) = F(threshold_k - eta). The thresholds come first, then the slopes.

#include "core/model/cumulative_links.h"
#include "core/model/likelihood.h"

namespace vrmom {
namespace {

using Values = Intervals::Values;

// The curvature or the spread. A row adds `upper` times the square of its upper
// limit, `lower` times that of its lower one, and `tie` times that of their
// gap.
class IntervalSums {
 public:
  IntervalSums(const Design& design, Index thresholds)
      : gram_(design.empty_gram()),
        crosses_(thresholds, Vector::Zero(design.inner_width())),
        own_(Vector::Zero(thresholds + 2)),
        ties_(Vector::Zero(thresholds + 1)) {}

  void add(const Design& design, const View& y, const Values& upper,
           const Values& lower, const Values& tie) {
    const Values root = (upper + lower).max(0).sqrt();
    design.gram(root.data(), gram_);
    // A column for each threshold, between those of the infinite ones.
    thread_local Matrix by_threshold;
    by_threshold.setZero(y.size(), own_.size());
    for (Index i = 0; i < y.size(); ++i) {
      const auto category = static_cast<Index>(y[i]);
      by_threshold(i, category) = lower[i];
      by_threshold(i, category + 1) = upper[i];
      ties_[category] += tie[i];
    }
    own_ += by_threshold.colwise().sum();
    for (Index k = 0; k < length(crosses_); ++k) {
      design.project(&by_threshold(0, k + 1), crosses_[k]);
    }
  }

  Matrix matrix(const Design& design, Index slopes) const {
    const Index thresholds = length(crosses_);
    Matrix sums = Matrix::Zero(thresholds + slopes, thresholds + slopes);
    sums.bottomRightCorner(slopes, slopes) =
        design.from_gram(gram_).bottomRightCorner(slopes, slopes);
    for (Index k = 0; k < thresholds; ++k) {
      sums(k, k) = own_[k + 1] + ties_[k] + ties_[k + 1];
      if (k > 0) sums(k, k - 1) = -ties_[k];
      sums.col(k).tail(slopes) = -design.from_inner(crosses_[k]).tail(slopes);
    }
    return sums.selfadjointView<Eigen::Lower>();
  }

 private:
  Design::Gram gram_;
  std::vector<Vector> crosses_;
  Vector own_;
  Vector ties_;  // by category
};

class OrderedPass : public LikelihoodPass {
 public:
  OrderedPass(const Request& request, CumulativeLink link, Index thresholds)
      : LikelihoodPass(request, 2),
        link_(link),
        thresholds_(thresholds),
        slopes_(request.theta.size() - thresholds),
        limits_(thresholds + 2) {
    limits_ << -kInfinity, request.theta.head(thresholds), kInfinity;
    gaps_ = limits_.tail(thresholds + 1) - limits_.head(thresholds + 1);
  }

 private:
  void begin() override {
    Vector by_column = Vector::Zero(request_.center.size());
    by_column.tail(slopes_) = request_.theta.tail(slopes_);
    inner_theta_ = design().to_inner(by_column);
    pulls_ = Vector::Zero(design().inner_width());
    limit_pulls_ = Vector::Zero(limits_.size());
    if (request_.curvature) curvature_.emplace(design(), thresholds_);
    if (row_spread_) spread_.emplace(design(), thresholds_);
    // Thresholds out of order are no model, even where no row is between them.
    if (!(gaps_.minCoeff() > 0)) sums_.loss = kMissing;
  }

  void add_block(const BlockRows& block,
                 Eigen::Ref<Eigen::ArrayXXd> scores) override {
    const Index count = block.count();
    Values eta(count);
    predict(inner_theta_, eta.data());
    Intervals rows(count);
    for (Index i = 0; i < count; ++i) {
      const auto category = static_cast<Index>(block.y[i]);
      rows.lower[i] = limits_[category] - eta[i];
      rows.upper[i] = limits_[category + 1] - eta[i];
    }
    sums_.loss +=
        link_.evaluate(block.y, block.weights, block.unit_weights, gaps_, rows);
    const Values shift = rows.upper_score + rows.lower_score;
    const Values spread_shift = block.spread_weights * shift;
    sums_.score_squares += (spread_shift * shift).sum();
    if (spread_) {
      spread_->add(design(), block.y, spread_shift * rows.upper_score,
                   spread_shift * rows.lower_score,
                   -block.spread_weights * rows.upper_score * rows.lower_score);
    }
    for (Values* const values :
         {&rows.upper_score, &rows.lower_score, &rows.upper_bend,
          &rows.lower_bend, &rows.tie}) {
      block.weigh(*values);
    }
    sums_.curvature_sum += (rows.upper_bend + rows.lower_bend).max(0).sum();
    if (curvature_) {
      curvature_->add(design(), block.y, rows.upper_bend, rows.lower_bend,
                      rows.tie);
    }
    for (Index i = 0; i < count; ++i) {
      const auto category = static_cast<Index>(block.y[i]);
      limit_pulls_[category] += rows.lower_score[i];
      limit_pulls_[category + 1] += rows.upper_score[i];
    }
    const Values pull = -(rows.upper_score + rows.lower_score);
    design().project(pull.data(), pulls_);
    scores.col(0) = rows.lower_score;
    scores.col(1) = rows.upper_score;
  }

  Matrix cluster_gradients(const Rows& rows, const Clusters& clusters,
                           const Matrix& scores) const override {
    Matrix by_limit = Matrix::Zero(clusters.count(), limits_.size());
    for (Index i = 0; i < rows.count; ++i) {
      by_limit.block<1, 2>(clusters.of(i), static_cast<Index>(rows.y[i])) +=
          scores.block<1, 2>(i, 0);
    }
    const Vector pull = -scores.rowwise().sum();
    Matrix gradients(clusters.count(), thresholds_ + slopes_);
    gradients.leftCols(thresholds_) = by_limit.middleCols(1, thresholds_);
    gradients.rightCols(slopes_) =
        clusters.project(pull.data(), request_.center).rightCols(slopes_);
    return gradients;
  }

  void collect_sums() override {
    sums_.gradient.resize(thresholds_ + slopes_);
    sums_.gradient.head(thresholds_) = limit_pulls_.segment(1, thresholds_);
    sums_.gradient.tail(slopes_) = design().from_inner(pulls_).tail(slopes_);
    if (curvature_) sums_.curvature = curvature_->matrix(design(), slopes_);
    if (spread_) sums_.spread = spread_->matrix(design(), slopes_);
  }

  CumulativeLink link_;
  Index thresholds_;
  Index slopes_;
  Vector limits_;  // the thresholds, between two infinite ones
  Vector gaps_;
  Vector inner_theta_;
  Vector pulls_;
  Vector limit_pulls_;
  std::optional<IntervalSums> curvature_;
  std::optional<IntervalSums> spread_;
};

class ProportionalOdds : public Likelihood {
 public:
  explicit ProportionalOdds(const ModelSpec& spec)
      : layout_(spec.layout),
        thresholds_(checked_categories(spec.layout) - 1),
        link_(find_cumulative_link(spec.family.link)) {}

  Declaration declare() const override {
    Declaration model;
    model.columns = layout_.columns;
    model.categories = layout_.categories;
    model.response = Response::kOrdered;
    model.loss.canonical = true;
    model.loss.least_dispersion = 1;
    model.parameters.assign(
        thresholds_,
        {Role::kBaseline, layout_.intercept ? 0 : Parameter::kNone, 0, -1});
    for (Index k = layout_.intercept ? 1 : 0; k < layout_.columns; ++k) {
      model.parameters.push_back({Role::kSlope, k});
    }
    model.neutral = fit_shares(Vector::Ones(layout_.categories));
    return model;
  }

  std::unique_ptr<RowPass> pass(const Request& request) const override {
    return std::make_unique<OrderedPass>(request, link_, thresholds_);
  }

  Vector guess(const Rows& rows) const override {
    Vector theta = fit_shares(smoothed_weights(rows, layout_.categories));
    if (rows.offset != nullptr && rows.count > 0) {
      theta.head(thresholds_).array() += View(rows.offset, rows.count).mean();
    }
    return theta;
  }

  InterceptLimits limits(const Rows& rows) const override {
    const Vector weights = category_weights(rows, layout_.categories);
    if (weights.tail(thresholds_).isZero(0)) return {-1};
    return {weights.head(thresholds_).isZero(0) ? 1.0 : 0.0};
  }

 private:
  // The parameter without slopes at which the categories have these weights.
  Vector fit_shares(const Vector& weights) const {
    Vector theta = Vector::Zero(thresholds_ + layout_.columns -
                                (layout_.intercept ? 1 : 0));
    for (Index k = 0; k < thresholds_; ++k) {
      theta[k] = link_.quantile(weights.head(k + 1).sum() / weights.sum());
    }
    return theta;
  }

  Layout layout_;
  Index thresholds_;
  CumulativeLink link_;
};

}  // namespace

std::shared_ptr<const Likelihood> proportional_odds(const ModelSpec& spec) {
  return std::make_shared<ProportionalOdds>(spec);
}

}  // namespace vrmom
