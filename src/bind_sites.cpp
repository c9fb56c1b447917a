// What sites compute when R carries the requests to them.

#include "convert.h"
#include "core/sites/opening.h"

// [[Rcpp::export(rng = false)]]
Rcpp::List core_answer(SEXP design, SEXP loss, SEXP request) {
  Rcpp::List model_loss(loss);
  SEXP merged = vrmom::field(request, "merged");
  if (!Rf_isNull(merged)) {
    vrmom::put(model_loss, "merged", merged);
    loss = model_loss;
  }
  const vrmom::Declaration model =
      vrmom::to_declaration(loss, vrmom::design_layout(design));
  const vrmom::Request asked =
      vrmom::to_request(request, model.size(), model.columns);
  const auto site = vrmom::design_sites(design, R_NilValue, 1, loss, 1);
  return vrmom::from_message(site->ask(asked, {0})[0], asked.task);
}

// Every site's message, from a design in memory; NULL for a site without rows.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_answers(SEXP design, SEXP site, int sites, SEXP loss,
                        SEXP request, int threads) {
  const vrmom::Declaration model =
      vrmom::to_declaration(loss, vrmom::design_layout(design));
  const vrmom::Request asked =
      vrmom::to_request(request, model.size(), model.columns);
  const auto all = vrmom::design_sites(design, site, sites, loss, threads);
  const vrmom::Partition partition(Rf_isNull(site) ? nullptr : INTEGER_RO(site),
                                   Rf_xlength(vrmom::field(design, "y")),
                                   sites);
  const vrmom::Indices held =
      vrmom::those(vrmom::all_indices(sites),
                   [&](vrmom::Index j) { return partition.sizes[j] > 0; });
  const vrmom::Messages messages = all->ask(asked, held);
  Rcpp::List replies(sites);
  for (vrmom::Index i = 0; i < vrmom::length(held); ++i) {
    replies[held[i]] = vrmom::from_message(messages[i], asked.task);
  }
  return replies;
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_opening(SEXP design, SEXP loss, bool intercept, bool trials) {
  const auto site = vrmom::design_sites(design, R_NilValue, 1, loss, 1);
  const vrmom::Layout layout =
      vrmom::to_layout(design, vrmom::design_width(design), intercept);
  const vrmom::Opening opening =
      vrmom::own_opening(*site, {vrmom::to_declaration(loss, layout), trials});
  Rcpp::List fields =
      vrmom::from_message(opening.message, vrmom::Task::kMessage);
  vrmom::put(fields, "theta", vrmom::from_vector(opening.theta));
  vrmom::put(fields, "center", vrmom::from_vector(opening.center));
  return fields;
}
