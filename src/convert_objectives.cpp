// Models under which each site has a baseline of its own.

#include "convert.h"
#include "core/sites/objective_sites.h"

namespace vrmom {
namespace {

ResponseEnds to_response_ends(SEXP loss) {
  std::string kind = to_string(field(loss, "response"));
  if (kind.empty()) kind = to_string(field(loss, "family"));
  if (kind == "binomial") return {0, 1};
  if (kind == "gaussian" || kind == "huber" || kind == "custom") return {};
  return {0, kMissing};
}

ObjectiveSites::Maker to_maker(const Rows& rows, SEXP loss) {
  if (to_own_baseline(loss) == OwnBaseline::kIntercept) {
    return [shared = std::shared_ptr<Loss>(to_loss(loss)),
            ends = to_response_ends(loss)](const Rows& site) {
      return site_intercept_objective(site, *shared, ends);
    };
  }
  const bool has_ones = std::find(rows.columns.begin(), rows.columns.end(),
                                  nullptr) != rows.columns.end();
  if (rows.stop == nullptr || has_ones) {
    throw Error("argument", "The design is not that of a Cox model.");
  }
  return [efron = to_number(field(loss, "parameters")) == 1](const Rows& site) {
    return cox_objective(site, efron);
  };
}

}  // namespace

OwnBaseline to_own_baseline(SEXP loss) {
  if (to_string(field(loss, "family")) == "cox") return OwnBaseline::kHazard;
  return to_string(field(loss, "intercepts")) == "site"
             ? OwnBaseline::kIntercept
             : OwnBaseline::kNone;
}

LossTraits to_traits(SEXP loss) {
  if (Rf_isNull(loss)) return {};
  return to_own_baseline(loss) == OwnBaseline::kHazard
             ? cox_traits()
             : to_loss(loss)->traits();
}

std::unique_ptr<Sites> baseline_sites(const Rows& rows,
                                      const Partition& partition, SEXP loss,
                                      int threads) {
  return std::make_unique<ObjectiveSites>(rows, partition, to_maker(rows, loss),
                                          to_traits(loss), threads);
}

}  // namespace vrmom
