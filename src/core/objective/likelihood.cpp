#include "core/objective/likelihood.h"

#include "core/math/linalg.h"

namespace vrmom {
namespace {

// With `trials`, a whole weight is that many rows, each with the same gradient.
void find_spread_weights(const Rows& rows, Index first, bool trials,
                         Column result) {
  for (Index i = 0; i < result.size(); ++i) {
    const double weight = rows.weights[first + i];
    const double each = weight / rows.copies_of(first + i);
    const bool whole = each >= 1 && std::abs(each - std::round(each)) < 1e-6;
    result[i] = trials && whole ? weight : weight * each;
  }
}

}  // namespace

Request request_at_guess(Request request, Vector guess) {
  request.theta = std::move(guess);
  request.cold = false;
  request.curvature = true;
  return request;
}

Message expand_guess(Message message, const Declaration& model,
                     const Vector& guess, const Request& request) {
  if (message.outside) return message;
  const Vector step = request.theta - guess;
  message.gradient =
      model.slopes_of(message.gradient) + multiply(message.curvature, step);
  if (!message.baseline.empty()) {
    message.baseline.fields[Baseline::kIntercept] =
        message.baseline.intercept_after(step);
  }
  if (!request.curvature) message.curvature = Matrix();
  return sendable(std::move(message));
}

Vector category_weights(const Rows& rows, Index categories) {
  Vector weights = Vector::Zero(categories);
  for (Index i = 0; i < rows.count; ++i) {
    weights[static_cast<Index>(rows.y[i])] += rows.weight_of(i);
  }
  return weights;
}

Vector smoothed_weights(const Rows& rows, Index categories) {
  const Vector weights = category_weights(rows, categories);
  const double row = weights.sum() / static_cast<double>(rows.count);
  return weights.array() + (row > 0 ? std::min(row, 1.0) : 1) / 2;
}

double response_total(const Rows& rows) {
  const View y(rows.y, rows.count);
  return rows.weights == nullptr ? y.sum()
                                 : (y * View(rows.weights, rows.count)).sum();
}

LikelihoodPass::LikelihoodPass(Request request, Index score_count)
    : request_(std::move(request)), score_count_(score_count) {}

void LikelihoodPass::predict(const Vector& inner_theta, double* eta) const {
  if (offset_ == nullptr) {
    std::fill_n(eta, block_rows_, 0.0);
  } else {
    std::copy_n(offset_, block_rows_, eta);
  }
  design_->predict(inner_theta, eta, !request_.curvature);
}

void LikelihoodPass::add(const Rows& rows) {
  const bool is_first = !design_;
  const bool by_cluster = request_.spread && rows.cluster != nullptr;
  design_.emplace(rows, request_.center);
  row_spread_ = request_.spread && !by_cluster;
  if (is_first) begin();
  const bool unit = rows.weights == nullptr;
  Matrix scores(by_cluster ? rows.count : kBlockRows, score_count_);
  Buffer spread_weights;
  for (Index first = 0; first < rows.count; first += kBlockRows) {
    const Index count = block_rows_ = design_->turn_to(first);
    offset_ = rows.offset == nullptr ? nullptr : rows.offset + first;
    if (!unit) {
      find_spread_weights(rows, first, request_.trials,
                          {spread_weights.data(), count});
    }
    const BlockRows block{
        {rows.y + first, count},
        {unit ? block_of_ones() : rows.weights + first, count},
        {unit ? block_of_ones() : spread_weights.data(), count},
        unit};
    add_block(block, scores.middleRows(by_cluster ? first : 0, count).array());
    sums_.rows += unit ? static_cast<double>(count)
                       : rows.count_where(block.weights > 0, first);
    sums_.weight += block.weights.sum();
  }
  if (by_cluster) {
    sums_.spread =
        outer_products(cluster_gradients(rows, Clusters(rows), scores));
  }
}

Message LikelihoodPass::finish() {
  collect_sums();
  Message message = std::move(sums_);
  divide_by_rows(message);
  message.curvature /= std::max(message.rows, 1.0);
  message.spread /= std::max(message.rows, 1.0);
  return sendable(std::move(message));
}

}  // namespace vrmom
