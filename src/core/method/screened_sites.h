#pragma once

#include "core/method/fit.h"
#include "core/method/session.h"
#include "core/screen/findings/fitted.h"
#include "core/screen/screen.h"

namespace vrmom {

// The guarded regression's sites: what each last sent, and which of them count.
class ScreenedSites {
 public:
  explicit ScreenedSites(Session& session);

  bool is_pooled() const { return !pooled_.sites.empty(); }
  const StudySums& study() const { return study_; }
  const PooledSums& pooled() const { return pooled_; }
  const Vector& center() const { return center_; }
  const Indices& columns() const { return columns_; }
  bool has_spread() const;
  // For each column, the squared size of the rows that bear most on its
  // coefficient. Empty in the pooled fit.
  Vector row_scales() const;

  // Holds each site's latest gradient, with its latest curvature and spread.
  void hold(Messages messages);
  void forget();
  // From now on messages are in these columns alone, and sites are judged anew.
  void turn_to(Indices columns);
  // Weighs, screens and pools the sites afresh, if anything but their gradients
  // has changed. The messages answer `theta`.
  void screen(const Vector& theta);

  // These compare new messages with the held ones, `move` later. The first
  // gives the curvature that the move met, over the one that foretold it.
  double excess_curvature(const Messages& messages, const Vector& move) const;
  void bar_inconsistent(const Messages& messages, const Vector& theta,
                        const Vector& move);

  // The sites' weights, distances and findings. The messages answer `theta`.
  void describe(const Vector& theta, Fit& fit);
  // `step` is from the parameter that the messages answer to `theta`.
  void conclude(const Vector& theta, const Vector& step, Fit& fit);

 private:
  Indices used() const;
  Indices voters() const;
  FittedSites fitted_sites(const Vector& theta) const;
  void apply_verdict(const Indices& candidates);
  void add_findings(const Vector& theta);

  Session& session_;
  Indices columns_;
  StudySums study_;
  PooledSums pooled_;
  Vector center_;      // the step to the sites' vote
  SiteEstimates own_;  // kept from the inference for the findings
  Verdict verdict_;
  Findings reversed_;
  std::vector<int> exclusions_;
  bool changed_ = true;
};

}  // namespace vrmom
