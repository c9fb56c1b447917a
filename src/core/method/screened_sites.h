#pragma once

#include "core/method/fit.h"
#include "core/method/leash.h"
#include "core/method/session.h"
#include "core/screen/findings/fitted.h"

namespace vrmom {

// The guarded regression's sites: what each last sent, and which of them count.
class ScreenedSites {
 public:
  explicit ScreenedSites(Session& session);

  bool is_pooled() const { return !pooled_.sites.empty(); }
  const StudySums& study() const { return study_; }
  const PooledSums& pooled() const { return pooled_; }
  const Indices& columns() const { return columns_; }
  bool has_spread() const;
  bool is_held() const { return leashed_.held; }  // the last step, by its leash

  // Holds each site's latest gradient, with its latest curvature and spread.
  void hold(Messages messages);
  void forget();
  // From now on messages are in these columns alone, and sites are judged anew.
  void turn_to(Indices columns);
  // Screens and pools the sites. The messages answer `theta`.
  void screen(const Vector& theta);
  // From there to the estimate.
  Vector step();

  // These compare new messages with the held ones, `move` later. The first
  // gives the curvature that the move met, over the one that foretold it.
  double excess_curvature(const Messages& messages, const Vector& move) const;
  void bar_inconsistent(const Messages& messages, const Vector& theta,
                        const Vector& move);

  // In sites_concluded.cpp. `step` is from the parameter that the messages
  // answer to `theta`. The first gives only the weights, distances and
  // findings.
  void describe(const Vector& theta, const Vector& step, Fit& fit);
  void conclude(const Vector& theta, const Vector& step, Fit& fit);

 private:
  Indices used() const;
  Indices voters() const;
  Indices unexplained(const Indices& sites) const;
  FittedSites fitted_sites(const Vector& theta) const;
  void weigh(const Indices& candidates);
  void take_votes(const Indices& standard);
  void compare(const Indices& standard);
  void find_faults(const Vector& theta);
  void apply_verdict(const Indices& candidates);
  void describe(const FittedRegression& regression, const SiteEstimates& own,
                const Vector& theta, Fit& fit);

  Session& session_;
  Indices columns_;
  Declaration model_;  // of those
  StudySums study_;
  PooledSums pooled_;
  Votes votes_;
  Indices voted_;  // the sites that set the votes, while their curvature lasts
  Indices standard_;  // the sites that the others are compared with
  Vector center_;     // the step to their votes' center
  Verdict verdict_;
  Findings reversed_;
  LeashedStep leashed_;
  std::vector<int> exclusions_;
  bool voted_afresh_ = false;
  bool effects_stand_ = false;
};

}  // namespace vrmom
