#pragma once

#include "core/method/session.h"
#include "core/screen/site_sums.h"

namespace vrmom {

// Finds the step at which the pooled sites' linearized messages balance.
class StepSolver {
 public:
  StepSolver(const Session& session, const StudySums& study,
             const PooledSums& pooled);

  // `center` is the step to the sites' vote, which no minority can carry off.
  Vector solve(const Vector& center);
  // The coefficients that the last step held back from their pooled value.
  const Indices& moved() const { return moved_; }

 private:
  // Each site's one-step estimate: its pull on the pooled fit over its share.
  SiteEstimates pulls_after(const Vector& step) const;
  Vector checked_move(const Vector& step);
  Vector aggregated_move(const Vector& step) const;

  const Session& session_;
  const StudySums& study_;
  const PooledSums& pooled_;
  // The intercept is judged at the pooled means, whatever the columns' center.
  Vector means_;
  Matrix reader_;
  SiteEstimates pulls_;
  Matrix shares_;
  Indices moved_;
};

}  // namespace vrmom
