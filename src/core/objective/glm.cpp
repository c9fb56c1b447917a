#include "core/objective/glm.h"

#include <array>

#include "core/math/distributions.h"
#include "core/math/order.h"
#include "core/objective/clusters.h"

namespace vrmom {
namespace {

using Buffer = std::array<double, kBlockRows>;

}  // namespace

// The loss and its derivatives in one block of rows, while those are in cache.
class Pass::BlockLoss {
 public:
  BlockLoss(const Rows& rows, Pass& pass)
      : rows_(rows),
        loss_(pass.loss_),
        request_(pass.request_),
        sums_(pass.sums_),
        residuals_(pass.residuals_) {}

  const double* derivative() const { return derivative_.data(); }
  const double* curvature() const { return curvature_.data(); }

  // Leaves the block's weighted derivatives in their buffers.
  void evaluate(const Design& design, const Vector& inner_theta, Index first,
                const View& weights) {
    const Index count = weights.size();
    const double* const y = rows_.y + first;
    Column eta(eta_.data(), count);
    if (rows_.offset == nullptr) {
      eta.setZero();
    } else {
      eta = View(rows_.offset + first, count);
    }
    design.predict(inner_theta, eta.data(),
                   !request_.curvature && !request_.spread);
    Column guess(spare_.data(), count);
    if (request_.cold) {
      guess = eta;
      loss_.guess(y, weights_of_one(first, weights), count, guess.data());
    }
    const bool unit = rows_.weights == nullptr;
    Column derivative(derivative_.data(), count);
    Column curvature(curvature_.data(), count);
    sums_.loss += loss_.evaluate(
        {y, weights.data(), request_.cold ? guess.data() : eta.data(), unit,
         count, request_.scale, derivative.data(), curvature.data()});
    if (request_.cold) derivative += curvature * (eta - guess);
    if (!unit) {
      derivative = (weights > 0).select(weights * derivative, 0);
      curvature = (weights > 0).select(weights * curvature, 0);
    }
    sums_.rows += unit ? static_cast<double>(count)
                       : rows_.count_where(weights > 0, first);
    for (Index i = 0; request_.residual_scale && i < count; ++i) {
      const double size = std::abs(y[i] - eta[i]);
      if (!(weights[i] > 0) || !std::isfinite(size)) continue;
      const auto copies = static_cast<std::size_t>(rows_.copies_of(first + i));
      residuals_.insert(residuals_.end(), copies, size);
    }
  }

  // Adds to the plain sums, and turns each derivative into the root of what the
  // row adds to the spread.
  void add_sums(Index first, const View& weights) {
    const View derivative(derivative_.data(), weights.size());
    const View curvature(curvature_.data(), weights.size());
    sums_.weight += weights.sum();
    sums_.curvature_sum += curvature.sum();
    if (request_.spread && loss_.traits().has_variance) {
      sums_.pearson += (derivative.square() / curvature.max(1e-300)).sum();
    }
    rows_.spread_over_copies(derivative_.data(), first, weights.size());
    if (request_.trials && rows_.weights != nullptr && !request_.cold) {
      split_trials(first, weights);
    }
    sums_.score_squares += derivative.square().sum();
  }

  const double* curvature_roots(Index count) {
    const View curvature(curvature_.data(), count);
    Column root(spare_.data(), count);
    if ((curvature == curvature[0]).all()) {
      root.setConstant(std::sqrt(curvature[0]));
    } else {
      root = curvature.sqrt();
    }
    return root.data();
  }

 private:
  // The weight of one copy of each row. It may borrow the curvature's buffer.
  const double* weights_of_one(Index first, const View& weights) {
    if (rows_.copies == nullptr) return weights.data();
    Column(curvature_.data(), weights.size()) =
        weights / View(rows_.copies + first, weights.size());
    return curvature_.data();
  }

  // A row of counts varies as its patients do: its derivative is replaced by
  // the root of the sum of their squares.
  void split_trials(Index first, const View& weights) {
    const Index count = weights.size();
    const auto derivatives_at = [&](double response, Buffer& result) {
      Buffer y;
      y.fill(response);
      loss_.evaluate({y.data(), weights.data(), eta_.data(), false, count,
                      request_.scale, result.data(), spare_.data()});
    };
    Buffer failure;
    Buffer success;
    derivatives_at(0, failure);
    derivatives_at(1, success);
    const auto is_whole = [](double x) {
      return std::abs(x - std::round(x)) < 1e-6;
    };
    for (Index i = 0; i < count; ++i) {
      const double events = weights[i] * rows_.y[first + i];
      const double copies = rows_.copies_of(first + i);
      const double trials = weights[i] / copies;
      if (trials < 1 || !is_whole(trials) || !is_whole(events / copies))
        continue;
      derivative_[i] = std::sqrt(events * square(success[i]) +
                                 (weights[i] - events) * square(failure[i]));
    }
  }

  const Rows& rows_;
  const Loss& loss_;
  const Request& request_;
  Message& sums_;
  std::vector<double>& residuals_;
  alignas(64) Buffer eta_;
  alignas(64) Buffer derivative_;
  alignas(64) Buffer curvature_;
  alignas(64) Buffer spare_;
};

void Pass::add(const Rows& rows, double* row_curvature) {
  const bool is_first = !all_;
  const bool whole = request_.active.empty();
  Design& all = all_.emplace(rows, request_.center);
  Design& active =
      whole ? all : active_.emplace(rows, request_.center, request_.active);
  if (is_first) {
    sums_.gradient = Vector::Zero(all.inner_width());
    if (request_.curvature) curvature_ = active.empty_gram();
    if (request_.spread) spread_ = active.empty_gram();
    if (request_.moments) {
      sums_.moments = Matrix::Zero(kMomentSums, all.inner_width());
    }
  }
  const Vector theta = active.to_inner(
      whole ? request_.theta : pick(request_.theta, request_.active));
  BlockLoss block(rows, *this);
  const bool by_cluster = request_.spread && rows.cluster != nullptr;
  Vector derivatives(by_cluster ? rows.count : 0);
  for (Index first = 0; first < rows.count; first += kBlockRows) {
    const Index count = all.turn_to(first);
    if (!whole) active.turn_to(first);
    const View weights(
        rows.weights == nullptr ? block_of_ones() : rows.weights + first,
        count);
    block.evaluate(active, theta, first, weights);
    all.project(block.derivative(), sums_.gradient);
    if (by_cluster) std::copy_n(block.derivative(), count, &derivatives[first]);
    block.add_sums(first, weights);
    if (request_.spread && !by_cluster)
      active.gram(block.derivative(), spread_);
    if (request_.curvature)
      active.gram(block.curvature_roots(count), curvature_);
    if (request_.moments) {
      all.moments(weights.data(), block.curvature(), block.derivative(),
                  sums_.moments);
    }
    if (row_curvature != nullptr) {
      std::copy_n(block.curvature(), count, row_curvature + first);
    }
  }
  if (!by_cluster) return;
  const Matrix sums =
      Clusters(rows).project(derivatives.data(), request_.center);
  sums_.spread =
      outer_products(whole ? sums : pick_columns(sums, request_.active));
}

Message Pass::finish() {
  Message message = std::move(sums_);
  const double rows = std::max(message.rows, 1.0);
  message.gradient = all_->from_inner(message.gradient);
  divide_by_rows(message);
  if (request_.moments) {
    const Matrix moments = all_->from_moments(message.moments) / rows;
    message.moments = moments.leftCols(4);
    message.noise = moments.col(4);
  }
  const auto mean_of = [&](const Design::Gram& sums) {
    Matrix mean = (active_ ? active_ : all_)->from_gram(sums);
    mean *= 1 / rows;
    return mean;
  };
  if (request_.curvature) message.curvature = mean_of(curvature_);
  if (request_.spread) {
    message.spread = message.spread.size() > 0 ? Matrix(message.spread / rows)
                                               : mean_of(spread_);
  }
  if (!residuals_.empty()) {
    message.residual_scale =
        median(View(residuals_.data(), length(residuals_))) / kNormalMad;
  }
  return sendable(std::move(message));
}

Message summarize(const Rows& rows, const Loss& loss, const Request& request) {
  Pass pass(loss, request);
  pass.add(rows);
  return pass.finish();
}

}  // namespace vrmom
