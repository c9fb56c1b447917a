// Simulated liars. They stand between the sites and the round loop, which sees
// only the messages that come out.

#include "convert.h"

namespace vrmom {
namespace {

class AttackedSites : public Sites {
 public:
  AttackedSites(std::unique_ptr<Sites> sites, SEXP plan, Index master,
                Declaration model)
      : sites_(std::move(sites)),
        plan_(plan),
        liars_(to_indices(field(plan, "liars"))),
        master_(master),
        model_(std::move(model)),
        width_(model_.size()) {}

  std::vector<Message> ask(const Request& request,
                           const Indices& asked) override {
    if (asked == Indices{master_}) return sites_->ask(request, asked);
    // Liars already dropped are asked too, so that `own` keeps its shape.
    const Indices everyone = merged(asked, liars_);
    std::vector<Message> messages = sites_->ask(request, everyone);
    std::vector<Message*> honest;
    std::vector<Message*> lying;
    for (Index i = 0; i < length(everyone); ++i) {
      Message& message = messages[i];
      if (message.gradient.size() != width_) continue;
      (contains(liars_, everyone[i]) ? lying : honest).push_back(&message);
    }
    if (!lying.empty()) alter_gradients(request, honest, lying);
    for (Message* const message : lying) alter_reports(request, *message);

    std::vector<Message> arrived;
    for (Index i = 0; i < length(everyone); ++i) {
      if (contains(asked, everyone[i])) {
        arrived.push_back(std::move(messages[i]));
      }
    }
    return arrived;
  }

 private:
  // Attacks see gradients for the columns as the user gave them, not centered.
  Rcpp::NumericMatrix uncentered(const Request& request,
                                 const std::vector<Message*>& messages) const {
    Matrix gradients(length(messages), width_);
    for (Index i = 0; i < gradients.rows(); ++i) {
      gradients.row(i) =
          model_.uncentered_gradient(messages[i]->gradient, request.center);
    }
    return from_matrix(gradients);
  }

  void alter_gradients(const Request& request,
                       const std::vector<Message*>& honest,
                       const std::vector<Message*>& lying) const {
    SEXP fun = field(plan_, "messages");
    if (Rf_isNull(fun)) return;
    const Rcpp::RObject returned = Rcpp::Function(fun)(
        uncentered(request, honest), uncentered(request, lying), request.round);
    Matrix lies = to_matrix(returned, length(lying), width_);
    if (Rf_isMatrix(returned) && Rf_ncols(returned) != width_) lies = Matrix();
    for (Index i = 0; i < length(lying); ++i) {
      Vector& gradient = lying[i]->gradient;
      gradient = lies.size() == 0
                     ? Vector()
                     : model_.uncentered_gradient(lies.row(i), -request.center);
    }
  }

  void alter_reports(const Request& request, Message& message) const {
    if (is_true(plan_, "silent")) {
      message.delivery = Delivery::kSilent;
      message.reason = "it sent nothing";
    }
    SEXP fun = field(plan_, "reports");
    if (Rf_isNull(fun)) return;
    const auto or_null = [](const Matrix& values) {
      return values.size() == 0 ? Rcpp::RObject()
                                : Rcpp::RObject(from_matrix(values));
    };
    Rcpp::List report;
    put(report, "rows", message.rows);
    put(report, "curvature", or_null(message.curvature));
    put(report, "spread", or_null(message.spread));
    const Rcpp::RObject altered = Rcpp::Function(fun)(report, request.round);
    message.rows = to_number(field(altered, "rows"));
    const Index size = request.matrix_width(width_);
    message.curvature = to_matrix(field(altered, "curvature"), size, size);
    message.spread = to_matrix(field(altered, "spread"), size, size);
  }

  std::unique_ptr<Sites> sites_;
  Rcpp::RObject plan_;
  Indices liars_;
  Index master_;
  Declaration model_;
  Index width_;
};

}  // namespace

std::unique_ptr<Sites> attacked_sites(std::unique_ptr<Sites> sites, SEXP plan,
                                      Index master, Declaration model) {
  return std::make_unique<AttackedSites>(std::move(sites), plan, master,
                                         std::move(model));
}

}  // namespace vrmom
