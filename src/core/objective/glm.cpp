#include "core/objective/glm.h"

#include <array>

#include "core/math/distributions.h"
#include "core/math/order.h"

namespace vrmom {
namespace {

using Buffer = std::array<double, kBlockRows>;

// Adds blocks of rows to a message, each while it is still in cache.
class Pass {
 public:
  Pass(const Rows& rows, const Loss& loss, const Request& request)
      : rows_(rows), loss_(loss), request_(request) {
    const Index width = rows.width();
    sums_.gradient = Vector::Zero(width);
    if (request.curvature) sums_.curvature = Matrix::Zero(width, width);
    if (request.spread) sums_.spread = Matrix::Zero(width, width);
    if (request.moments) {
      sums_.moments = Matrix::Zero(width, 4);
      sums_.noise = Vector::Zero(width);
    }
  }

  void add(const Block& block, Index first) {
    const View weights(
        rows_.weights == nullptr ? block_of_ones() : rows_.weights + first,
        block.rows);
    evaluate(block, first, weights);
    const View derivative(derivative_.data(), block.rows);
    const View curvature(curvature_.data(), block.rows);
    sums_.weight += weights.sum();
    sums_.curvature_sum += curvature.sum();
    kernels().project(block, derivative.data(), sums_.gradient.data());
    if (request_.spread && loss_.traits().has_variance) {
      sums_.pearson += (derivative.square() / curvature.max(1e-300)).sum();
    }
    rows_.spread_over_copies(derivative_.data(), first, block.rows);
    if (request_.trials && rows_.weights != nullptr && !request_.cold) {
      split_trials(first, weights);
    }
    sums_.score_squares += derivative.square().sum();
    if (request_.spread) add_gram(block, derivative.data(), sums_.spread);
    if (request_.curvature) {
      Column root(spare_.data(), block.rows);
      if ((curvature == curvature[0]).all()) {
        root.setConstant(std::sqrt(curvature[0]));
      } else {
        root = curvature.sqrt();
      }
      add_gram(block, root.data(), sums_.curvature);
    }
    if (request_.moments) add_moments(block, weights, curvature);
  }

  const double* curvature() const { return curvature_.data(); }

  Message finish() {
    Message message = std::move(sums_);
    const double rows = std::max(message.rows, 1.0);
    message.weight /= rows;
    message.loss /= rows;
    message.curvature_sum /= rows;
    message.score_squares /= rows;
    message.pearson /= rows;
    message.gradient /= rows;
    message.noise /= rows;
    message.moments /= rows;
    if (request_.curvature) {
      message.curvature = gram_mean(message.curvature, rows);
    }
    if (request_.spread) message.spread = gram_mean(message.spread, rows);
    if (!residuals_.empty()) {
      message.residual_scale =
          median(View(residuals_.data(), length(residuals_))) / kNormalMad;
    }
    return message;
  }

 private:
  // Leaves the block's weighted derivatives in their buffers.
  void evaluate(const Block& block, Index first, const View& weights) {
    const Index count = block.rows;
    const double* const y = rows_.y + first;
    Column eta(eta_.data(), count);
    if (rows_.offset == nullptr) {
      eta.setZero();
    } else {
      eta = View(rows_.offset + first, count);
    }
    kernels().predict(block, request_.theta.data(), eta.data());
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

  static void add_gram(const Block& block, const double* root, Matrix& sums) {
    kernels().gram(block, root, gram_scratch(block.width), sums.data());
  }

  void add_moments(const Block& block, const View& weights,
                   const View& curvature) {
    Column x(spare_.data(), block.rows);
    for (Index k = 0; k < block.width; ++k) {
      x = View(block.columns[k], block.rows) - block.center[k];
      sums_.moments(k, 0) += (weights * x).sum();
      sums_.moments(k, 1) += (weights * x.square()).sum();
      sums_.moments(k, 2) += (curvature * x).sum();
      sums_.moments(k, 3) += (curvature * x.square()).sum();
      sums_.noise[k] +=
          (View(derivative_.data(), block.rows) * x).square().sum();
    }
  }

  const Rows& rows_;
  const Loss& loss_;
  const Request& request_;
  Message sums_;
  std::vector<double> residuals_;
  alignas(64) Buffer eta_;
  alignas(64) Buffer derivative_;
  alignas(64) Buffer curvature_;
  alignas(64) Buffer spare_;
};

}  // namespace

Message summarize(const Rows& rows, const Loss& loss, const Request& request,
                  Vector* row_curvature) {
  Pass pass(rows, loss, request);
  if (row_curvature != nullptr) row_curvature->resize(rows.count);
  for_each_block(rows, request.center, [&](const Block& block, Index first) {
    pass.add(block, first);
    if (row_curvature == nullptr) return;
    std::copy_n(pass.curvature(), block.rows, row_curvature->data() + first);
  });
  return sendable(pass.finish());
}

Message sendable(Message message) {
  const double total = message.loss + message.pearson + message.score_squares +
                       message.curvature_sum + message.gradient.sum() +
                       message.curvature.sum() + message.spread.sum() +
                       message.moments.sum();
  // Sums too large to send say that theta is at fault, and not the site.
  if (std::abs(total) <= kLargest &&
      is_within(message.curvature, kLargestEntry) &&
      is_within(message.spread, kLargestEntry) &&
      is_within(message.moments, kLargestEntry) &&
      is_within(message.noise, kLargestEntry)) {
    return message;
  }
  Message outside;
  outside.outside = true;
  outside.rows = message.rows;
  return outside;
}

}  // namespace vrmom
