#pragma once

#include <functional>

#include "core/mixed/step.h"
#include "core/protocol/roster.h"
#include "core/sites/sites.h"

namespace vrmom {

// A request, and each site's reply. One that gave no valid reply is `kOutside`.
struct MixedRound {
  MixedRound(MixedRequest given, Index sites)
      : request(std::move(given)),
        replies(sites, MixedReply(request, MixedReply::kOutside)) {}

  // False if the numbers are no reply to the request.
  bool hear(Index site, const Vector& numbers);
  Indices having(MixedReply::State state, const Indices& sites) const;
  // Whether each of the sites replied, and at a finite likelihood.
  bool is_whole(const Indices& sites) const;

  MixedRequest request;
  MixedReplies replies;
};

// What to ask along with the screen's next round, before it is known which
// sites will be kept. Nothing if the replies lead nowhere.
std::optional<MixedRequest> shared_request(const MixedSpec& spec,
                                           const MixedRound& latest);

struct MixedControl {
  double tol;  // a last step, in standard errors
  int max_rounds;
  // Each round is a trip, so none goes without the exact Hessians.
  bool trips;
};

struct MixedFit {
  MixedStep step;
  MixedRound round;  // that it was taken from
  Indices chosen;    // the sites that are in its likelihood
  std::vector<MixedRequest> path;
  std::vector<double> sizes;
  bool converged = false;
  bool separated = false;
};

// Maximises the likelihood of the sites that the roster uses, and marks those
// that fail. `first` is the cold request. The rounds that were `shared` with
// the screen, if any, are a cold one and perhaps the latest.
MixedFit fit_mixed(const MixedSpec& spec, const MixedControl& control,
                   const MixedRequest& first, std::vector<MixedRound> shared,
                   Sites& sites, Request carrier, Roster& roster,
                   const std::function<void(int)>& tick);

// The maximum of the likelihood that is not restricted. The replies to a fit by
// REML determine that too.
double full_likelihood(const MixedFit& fit);

}  // namespace vrmom
