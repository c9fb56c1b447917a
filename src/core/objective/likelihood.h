#pragma once

#include <array>
#include <optional>

#include "core/model/declaration.h"
#include "core/objective/clusters.h"
#include "core/objective/row_pass.h"
#include "core/protocol/request.h"

namespace vrmom {

// Where a site's own intercepts are infinite.
struct InterceptLimits {
  // -1 or 1 if the rows are then fitted exactly, as `Baseline::kSide`.
  double side = 0;
  // For each linear predictor: whether its intercept is not solved for, and
  // what stands for the infinity that is added to it. Empty if all are finite.
  std::vector<bool> held{};
  Vector added{};
};

// Minus a log likelihood that is a sum over rows, with parameters other than
// one for each column.
class Likelihood {
 public:
  virtual ~Likelihood() = default;
  // The model, where the sites have their intercepts in common.
  virtual Declaration declare() const = 0;
  virtual std::unique_ptr<RowPass> pass(const Request& request) const = 0;
  // The next two read no column. This one gives a finite parameter near the
  // site's fit without slopes.
  virtual Vector guess(const Rows& rows) const = 0;
  virtual InterceptLimits limits(const Rows& rows) const = 0;
};

// What a site that is asked for a cold message computes in its place.
Request request_at_guess(Request request, Vector guess);
// The cold message: the expansion about `guess` of the message there, with the
// guess taken to fit all but the slopes.
Message expand_guess(Message message, const Declaration& model,
                     const Vector& guess, const Request& request);

// The weight of the rows in each category of the response.
Vector category_weights(const Rows& rows, Index categories);
// The same, with half a row more in each.
Vector smoothed_weights(const Rows& rows, Index categories);
// The weighted sum of the response.
double response_total(const Rows& rows);

// The part of a pass that every `Likelihood` has.
class LikelihoodPass : public RowPass {
 public:
  void add(const Rows& rows) final;
  Message finish() final;

 protected:
  // Each row has `score_count` derivatives, such as one a linear predictor.
  LikelihoodPass(Request request, Index score_count);

  using Buffer = std::array<double, kBlockRows>;

  struct BlockRows {
    View y;
    View weights;
    // What the outer product of a row's gradient counts for in the spread.
    View spread_weights;
    bool unit_weights;

    Index count() const { return y.size(); }
    // Rows of no weight give zero, even where `values` is not finite.
    void weigh(Eigen::Ref<Eigen::ArrayXd> values) const {
      if (!unit_weights) values = (weights > 0).select(weights * values, 0);
    }
  };

  // Makes room for the sums, once `design()` is known.
  virtual void begin() = 0;
  // Adds the block to the sums, and leaves the weighted derivatives in
  // `scores`.
  virtual void add_block(const BlockRows& block,
                         Eigen::Ref<Eigen::ArrayXXd> scores) = 0;
  // Each cluster's gradient, from the weighted derivatives of all rows.
  virtual Matrix cluster_gradients(const Rows& rows, const Clusters& clusters,
                                   const Matrix& scores) const = 0;
  // Puts the gradient and the matrices in `sums_`, as sums over the rows.
  virtual void collect_sums() = 0;

  const Design& design() const { return *design_; }
  // The offset plus the block's columns times `inner_theta`.
  void predict(const Vector& inner_theta, double* eta) const;

  Request request_;
  Message sums_;
  bool row_spread_ = false;  // it is wanted, and there are no clusters

 private:
  std::optional<Design> design_;
  Index score_count_;
  const double* offset_ = nullptr;
  Index block_rows_ = 0;
};

}  // namespace vrmom
