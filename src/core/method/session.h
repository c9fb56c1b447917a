#pragma once

#include "core/aggregate/aggregator.h"
#include "core/model/declaration.h"
#include "core/protocol/roster.h"
#include "core/screen/findings/profiles.h"
#include "core/screen/screen.h"
#include "core/sites/sites.h"

namespace vrmom {

struct Control {
  double tol = 0;
  int max_rounds = 0;
  bool fixed_rounds = false;
  bool screen = false;
  bool intercept = false;  // the first column is all ones
  int threads = 1;
  Vector start;
  bool trusts_master = false;
  bool alike = false;      // the sites draw their rows from one population
  Indices kept{};          // the sites that are never excluded
  bool keeps_all = false;  // and no estimate is moved
  // A site's own baseline can exclude it, as the model will go on to use it.
  bool judges_baselines = false;
  bool fixed_dispersion = false;
  // The other sites' rows were not counted here, and are what they claim.
  bool claimed_sizes = false;
  // The size that each site is known to have: infinite if its rows were counted
  // here, and NaN if there is only its word.
  Vector known_rows{};
  // The first round is read off the sites' openings, and each later one is a
  // trip. They stop once another could move no coefficient by `trip_tol`.
  bool opened = false;
  double trip_tol = 0;
  int profile_round = 1;
};

// What a fit keeps of a site's last sound message, whatever the method.
struct SiteTally {
  double weight = 0;  // of all its rows
  double clusters = 0;
  Vector extra;
};

// What every method needs of one fit: the sites, their standing, the settings.
struct Session {
  Sites& sites;
  const Aggregator& aggregator;
  Declaration model;
  Control control;
  std::vector<std::string> names;  // of the parameters
  Index master;
  Roster roster;
  Request shared;  // the round, center and scale that every request carries
  StudyProfiles profiles;
  Findings findings;
  bool split = false;  // by the response, so that no site can be like the rest
  std::vector<SiteTally> tallies{};  // a site each, once any has been asked
  // If the sites' columns stand in for the model's: what takes their
  // coefficients to those.
  Matrix basis{};

  Index width() const { return model.size(); }

  // The plain mean with no screen trusts everyone: it is the pooled fit.
  bool trusting() const {
    return aggregator.shape() == Shape::kLinear && !control.screen;
  }

  bool has_baselines() const { return model.has_own_baseline(); }
  bool guards() const { return !trusting() && !control.keeps_all; }
  bool screens() const {
    return control.screen && !split && !control.keeps_all;
  }
  bool is_kept(Index site) const {
    return contains(control.kept, site) ||
           (control.trusts_master && site == master);
  }

  Request request_at(const Vector& theta) const;

  // Asks every answering site, and marks those whose message fails the check.
  Messages ask_all(const Request& request);
  Message ask_master(const Request& request);

  // Has the master offer a center, a scale and a starting point. If it is not
  // trusted and cannot, they are zero, and the message is `outside`.
  Message start(bool centered, bool local_fit);
  // Moves the center to the sites' median, and `theta` with it, if it is so far
  // off that sums of squares would lose their accuracy.
  bool recenter(Vector& theta);

  // Keeps the profiles, and what they show.
  void read_profiles(Messages& messages);
  // For each site, why it should be excluded, or nothing. Findings exclude
  // sites, gravest first, only for as long as a majority is left.
  std::vector<std::string> reasons(const Verdict& verdict,
                                   const Findings& more = {}) const;
  void exclude_flagged(const Verdict& verdict, const Indices& candidates);
  // Excludes the sites with a fault if theirs are the only losses that are not
  // finite.
  void bar_overflowing(const Messages& messages);

  // Whether the loss of a used site is not finite here.
  bool any_outside(const Messages& messages) const;
  // Such a site is lost; if it is the trusted one, the fit has diverged.
  void drop_outside(const Messages& messages);

  // A figure of the trusted master's message or, with none, the used sites'
  // median.
  double usual(const Messages& messages,
               double (*figure)(const Message&)) const;

  // The share of its size that each site counts for: all, unless the size is
  // merely claimed and is far above the others'.
  Vector claim_shares(const Vector& sizes) const;
  Vector counted_rows() const;
  // The used sites' gradients, with the given per-row SDs.
  Sample gather(const Messages& messages, const Vector& rows,
                const Vector& scale) const;

  // Takes coefficients of the centered columns to those of the given ones.
  Matrix uncentering() const;
  Vector uncentered(const Vector& theta) const;
  Vector centered(const Vector& coefficients) const;
};

}  // namespace vrmom
