#include "core/mixed/exchange.h"

#include "core/math/linalg.h"
#include "core/mixed/small.h"
#include "core/protocol/message.h"

namespace vrmom {
namespace {

constexpr Index kRequestHead = 8;
constexpr int kMostNodes = 100;

// Exchange files store the parts in these orders.
template <typename Owner, typename Visit>
void visit_request(Owner& request, const Visit& visit) {
  visit(request.center);
  visit(request.point);
  visit(request.map);
  visit(request.factor);
  visit(request.blocks);
}

template <typename Owner, typename Visit>
void visit_reply(Owner& reply, const Visit& visit) {
  visit(reply.curvature);
  visit(reply.exact);
  visit(reply.center);
  visit(reply.gradient);
  visit(reply.by_covariance);
  visit(reply.effects);
}

auto appending_to(std::vector<double>& numbers) {
  return [&numbers](const auto& part) {
    numbers.insert(numbers.end(), part.data(), part.data() + part.size());
  };
}

// Fills parts that have their sizes, and counts `at` on even past the end.
auto reading_from(const Vector& numbers, Index& at) {
  return [&numbers, &at](auto& part) {
    if (at + part.size() <= numbers.size()) {
      std::copy_n(numbers.data() + at, part.size(), part.data());
    }
    at += part.size();
  };
}

bool is_whole_in(double value, double least, double most) {
  return value >= least && value <= most && value == std::floor(value);
}

[[noreturn]] void refuse_request() {
  throw Error("request", "The request's random effects are malformed.");
}

}  // namespace

FactorPattern::FactorPattern(const Vector& blocks) : effects_(blocks.size()) {
  for (Index k = 0; k < effects_; ++k) {
    for (Index i = k; i < effects_; ++i) {
      if (blocks[i] == blocks[k]) places_.push_back(k * effects_ + i);
    }
  }
}

Vector FactorPattern::entries(const Matrix& factor) const {
  return collect(places_, [&](Index place) { return factor(place); });
}

Matrix FactorPattern::factor(const Vector& entries) const {
  Matrix factor = Matrix::Zero(effects_, effects_);
  for (Index i = 0; i < size(); ++i) factor(places_[i]) = entries[i];
  return factor;
}

Vector MixedRequest::packed() const {
  std::vector<double> numbers{alone ? 1.0 : 0.0,
                              cold ? 1.0 : 0.0,
                              exact ? 1.0 : 0.0,
                              own_intercept ? 1.0 : 0.0,
                              static_cast<double>(nodes),
                              static_cast<double>(map.cols()),
                              static_cast<double>(center.size()),
                              static_cast<double>(point.size())};
  visit_request(*this, appending_to(numbers));
  return View(numbers.data(), length(numbers));
}

MixedRequest MixedRequest::unpack(const Vector& numbers) {
  if (numbers.size() < kRequestHead || !is_within(numbers, kLargestEntry) ||
      !is_whole_in(numbers[5], 1, kMostEffects) ||
      !is_whole_in(numbers[4], 1, numbers[5] == 1 ? kMostNodes : 1) ||
      !is_whole_in(numbers[7], 1, static_cast<double>(numbers.size())) ||
      !is_whole_in(numbers[6], 1, numbers[7])) {
    refuse_request();
  }
  const auto effects = static_cast<Index>(numbers[5]);
  const auto columns = static_cast<Index>(numbers[6]);
  const auto parameters = static_cast<Index>(numbers[7]);
  MixedRequest request{numbers[0] == 1,
                       numbers[1] == 1,
                       numbers[2] == 1,
                       numbers[3] == 1,
                       static_cast<int>(numbers[4]),
                       Vector(columns),
                       Vector(parameters),
                       Matrix(columns, effects),
                       Matrix(effects, effects),
                       Vector(effects)};
  Index at = kRequestHead;
  visit_request(request, reading_from(numbers, at));
  if (at != numbers.size() || request.center[0] != 0) refuse_request();
  return request;
}

MixedReply::MixedReply(const MixedRequest& request, State given)
    : state(given),
      center(request.center),
      gradient(Vector::Zero(request.point.size())),
      curvature(Matrix::Zero(gradient.size(), gradient.size())),
      exact(Matrix::Zero(request.exact_size(), request.exact_size())),
      by_covariance(Matrix::Zero(request.effects(), request.effects())),
      effects(Vector::Zero(request.effects())) {}

Vector MixedReply::packed() const {
  std::vector<double> numbers{static_cast<double>(state), rows, constant, value,
                              intercept};
  visit_reply(*this, appending_to(numbers));
  return View(numbers.data(), length(numbers));
}

std::optional<MixedReply> MixedReply::unpack(const Vector& numbers,
                                             const MixedRequest& request) {
  if (numbers.size() < kHead || !is_within(numbers, kLargestEntry) ||
      !is_whole_in(numbers[0], 0,
                   request.own_intercept ? kAllHighest : kOutside) ||
      !(numbers[1] >= 0)) {
    return std::nullopt;
  }
  MixedReply reply(request, static_cast<State>(static_cast<int>(numbers[0])));
  reply.rows = numbers[1];
  reply.constant = numbers[2];
  reply.value = numbers[3];
  reply.intercept = numbers[4];
  Index at = kHead;
  visit_reply(reply, reading_from(numbers, at));
  if (at != numbers.size() || !is_semi_definite(reply.curvature) ||
      reply.center[0] != 0) {
    return std::nullopt;
  }
  // Only what was left to the site is taken from it.
  if (!request.cold) reply.center = request.center;
  if (!request.cold && !request.own_intercept) {
    reply.intercept = request.point[0];
  }
  for (Matrix* const part :
       {&reply.curvature, &reply.exact, &reply.by_covariance}) {
    *part = Matrix(part->selfadjointView<Eigen::Lower>());
  }
  return reply;
}

}  // namespace vrmom
