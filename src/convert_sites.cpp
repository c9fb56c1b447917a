#include "convert.h"
#include "core/sites/mean_sites.h"

namespace vrmom {
namespace {

// Sites that an R function reaches.
class ExchangeSites : public Sites {
 public:
  ExchangeSites(SEXP exchange, Index width)
      : exchange_(exchange), width_(width) {}

  std::vector<Message> ask(const Request& request,
                           const Indices& asked) override {
    const Rcpp::List replies =
        exchange_(from_request(request), from_indices(asked));
    std::vector<Message> messages;
    for (Index i = 0; i < length(asked); ++i) {
      messages.push_back(to_message(
          i < replies.size() ? VECTOR_ELT(replies, i) : R_NilValue, width_));
    }
    return messages;
  }

 private:
  Rcpp::Function exchange_;
  Index width_;
};

}  // namespace

std::unique_ptr<Sites> design_sites(SEXP design, SEXP site, Index sites,
                                    SEXP loss, int threads) {
  const Rows rows = to_rows(design);
  const bool single = Rf_isNull(site);
  if (!single && (TYPEOF(site) != INTSXP || Rf_xlength(site) != rows.count)) {
    throw Error("argument", "There must be one site for each row.");
  }
  const Partition partition(single ? nullptr : INTEGER_RO(site), rows.count,
                            sites);
  if (rows.y == nullptr) {
    return std::make_unique<MeanSites>(rows, partition, threads);
  }
  return to_model(loss, design_layout(design))->sites(rows, partition, threads);
}

std::unique_ptr<Sites> problem_sites(SEXP problem, Index sites, Index width,
                                     SEXP loss, int threads) {
  SEXP design = field(problem, "design");
  if (Rf_isNull(design)) {
    return std::make_unique<ExchangeSites>(field(problem, "exchange"), width);
  }
  return design_sites(design, field(problem, "site"), sites, loss, threads);
}

}  // namespace vrmom
