// Each category but the first has a linear predictor: its log odds against the
// first. The parameters are those of each predictor in turn.

#include "core/model/likelihood.h"

namespace vrmom {
namespace {

using Values = Eigen::Array<double, Eigen::Dynamic, 1, 0, kBlockRows>;

// It stands for an infinite intercept: exp() of minus it is zero.
constexpr double kInfiniteIntercept = 1e4;

// The curvature or the spread, as a block for each pair of predictors.
class PairSums {
 public:
  PairSums(const Design& design, Index predictors)
      : predictors_(predictors),
        grams_(predictors * predictors, design.empty_gram()) {}

  // The kernels take roots, so what a block gains and loses is kept apart.
  void add(const Design& design, Index q, Index r, const Values& root) {
    design.gram(root.data(), grams_[q * predictors_ + r]);
  }
  void subtract(const Design& design, Index q, Index r, const Values& root) {
    add(design, r, q, root);
  }

  Matrix matrix(const Design& design, Index columns) const {
    Matrix sums(predictors_ * columns, predictors_ * columns);
    for (Index q = 0; q < predictors_; ++q) {
      for (Index r = 0; r <= q; ++r) {
        Matrix block = design.from_gram(grams_[q * predictors_ + r]);
        if (r < q) block -= design.from_gram(grams_[r * predictors_ + q]);
        sums.block(q * columns, r * columns, columns, columns) = block;
        sums.block(r * columns, q * columns, columns, columns) = block;
      }
    }
    return sums;
  }

 private:
  Index predictors_;
  std::vector<Design::Gram> grams_;
};

class MultinomialPass : public LikelihoodPass {
 public:
  MultinomialPass(const Request& request, Index predictors)
      : LikelihoodPass(request, predictors),
        predictors_(predictors),
        columns_(request.center.size()) {}

 private:
  void begin() override {
    for (Index q = 0; q < predictors_; ++q) {
      inner_thetas_.push_back(
          design().to_inner(request_.theta.segment(q * columns_, columns_)));
    }
    pulls_.assign(predictors_, Vector::Zero(design().inner_width()));
    if (request_.curvature) curvature_.emplace(design(), predictors_);
    if (row_spread_) spread_.emplace(design(), predictors_);
  }

  // Adds the loss, and gives the chances of all categories.
  void find_chances(const BlockRows& block, Eigen::ArrayXXd& chances) {
    const Index count = block.count();
    chances.resize(count, predictors_ + 1);
    chances.col(0).setZero();
    Values greatest = Values::Zero(count);
    for (Index q = 0; q < predictors_; ++q) {
      predict(inner_thetas_[q], &chances(0, q + 1));
      greatest = greatest.max(chances.col(q + 1));
    }
    Values losses(count);
    for (Index i = 0; i < count; ++i) {
      losses[i] = greatest[i] - chances(i, static_cast<Index>(block.y[i]));
    }
    Values total = Values::Zero(count);
    for (Index k = 0; k <= predictors_; ++k) {
      const Values relative = chances.col(k) - greatest;
      kernels().exp(relative.data(), count, &chances(0, k));
      total += chances.col(k);
    }
    chances.colwise() *= Values(total.inverse());
    losses += total.log();
    block.weigh(losses);
    sums_.loss += losses.sum();
  }

  void add_block(const BlockRows& block,
                 Eigen::Ref<Eigen::ArrayXXd> scores) override {
    thread_local Eigen::ArrayXXd chances;
    find_chances(block, chances);
    scores = chances.rightCols(predictors_);
    for (Index i = 0; i < block.count(); ++i) {
      if (block.y[i] > 0) scores(i, static_cast<Index>(block.y[i]) - 1) -= 1;
    }
    const auto each = static_cast<double>(predictors_);
    for (Index q = 0; q < predictors_; ++q) {
      const Values share = block.weights * chances.col(q + 1);
      const Values bend = share * (1 - chances.col(q + 1)).max(0);
      const Values score = block.spread_weights * scores.col(q);
      const Values squares = score * scores.col(q);
      sums_.curvature_sum += bend.sum() / each;
      sums_.score_squares += squares.sum() / each;
      if (curvature_) curvature_->add(design(), q, q, bend.sqrt());
      if (spread_) spread_->add(design(), q, q, squares.sqrt());
      for (Index r = 0; curvature_ && r < q; ++r) {
        curvature_->subtract(design(), q, r,
                             (share * chances.col(r + 1)).sqrt());
      }
      for (Index r = 0; spread_ && r < q; ++r) {
        const Values products = score * scores.col(r);
        const Values root = products.abs().sqrt();
        spread_->add(design(), q, r, (products > 0).select(root, 0));
        spread_->subtract(design(), q, r, (products > 0).select(0, root));
      }
    }
    for (Index q = 0; q < predictors_; ++q) {
      block.weigh(scores.col(q));
      design().project(&scores(0, q), pulls_[q]);
    }
  }

  Matrix cluster_gradients(const Rows& /*rows*/, const Clusters& clusters,
                           const Matrix& scores) const override {
    Matrix gradients(clusters.count(), predictors_ * columns_);
    for (Index q = 0; q < predictors_; ++q) {
      gradients.middleCols(q * columns_, columns_) =
          clusters.project(scores.col(q).data(), request_.center);
    }
    return gradients;
  }

  void collect_sums() override {
    sums_.gradient.resize(predictors_ * columns_);
    for (Index q = 0; q < predictors_; ++q) {
      sums_.gradient.segment(q * columns_, columns_) =
          design().from_inner(pulls_[q]);
    }
    if (curvature_) sums_.curvature = curvature_->matrix(design(), columns_);
    if (spread_) sums_.spread = spread_->matrix(design(), columns_);
  }

  Index predictors_;
  Index columns_;
  std::vector<Vector> inner_thetas_;
  std::vector<Vector> pulls_;
  std::optional<PairSums> curvature_;
  std::optional<PairSums> spread_;
};

class Multinomial : public Likelihood {
 public:
  explicit Multinomial(const ModelSpec& spec)
      : layout_(spec.layout),
        predictors_(checked_categories(spec.layout) - 1) {}

  Declaration declare() const override {
    Declaration model =
        Declaration::by_column(layout_.columns, layout_.intercept);
    for (Index k = 0; k < (predictors_ - 1) * layout_.columns; ++k) {
      Parameter next = model.parameters[k];
      next.predictor += 1;
      model.parameters.push_back(next);
    }
    model.predictors = predictors_;
    model.categories = layout_.categories;
    model.response = Response::kCategories;
    model.loss.canonical = true;
    model.loss.least_dispersion = 1;
    model.neutral = Vector::Zero(model.size());
    return model;
  }

  std::unique_ptr<RowPass> pass(const Request& request) const override {
    return std::make_unique<MultinomialPass>(request, predictors_);
  }

  Vector guess(const Rows& rows) const override {
    const Vector weights = smoothed_weights(rows, layout_.categories);
    Vector theta = Vector::Zero(predictors_ * layout_.columns);
    for (Index q = 0; layout_.intercept && q < predictors_; ++q) {
      theta[q * layout_.columns] = std::log(weights[q + 1] / weights[0]);
    }
    return theta;
  }

  // A category that the site lacks has no chance there. If that is the first,
  // another takes its place as the one that the rest are measured from.
  InterceptLimits limits(const Rows& rows) const override {
    const Vector weights = category_weights(rows, layout_.categories);
    InterceptLimits limits{0, {}, Vector::Zero(predictors_)};
    bool has_reference = weights[0] > 0;
    if ((weights.array() > 0).count() <= 1)
      limits.side = has_reference ? -1 : 1;
    for (Index q = 0; q < predictors_; ++q) {
      const bool present = weights[q + 1] > 0;
      limits.held.push_back(!present || !has_reference);
      has_reference = has_reference || present;
      if (!present) limits.added[q] = -kInfiniteIntercept;
      if (present && weights[0] == 0) limits.added[q] = kInfiniteIntercept;
    }
    return limits;
  }

 private:
  Layout layout_;
  Index predictors_;
};

}  // namespace

std::shared_ptr<const Likelihood> multinomial(const ModelSpec& spec) {
  return std::make_shared<Multinomial>(spec);
}

}  // namespace vrmom
