// Requests and messages as flat lists of doubles. Exchange files store these
// names, so a name keeps its meaning in every release.

#include "convert.h"

namespace vrmom {
namespace {

template <typename Owner, typename Value>
struct Field {
  const char* name;
  Value Owner::*member;
};

constexpr Field<Request, bool> kRequestFlags[] = {
    {"cold", &Request::cold},
    {"curvature", &Request::curvature},
    {"spread", &Request::spread},
    {"moments", &Request::moments},
    {"residual_scale", &Request::residual_scale},
    {"profile", &Request::profile},
    {"trials", &Request::trials},
    {"intercept", &Request::intercept},
    {"centered", &Request::centered},
    {"local_fit", &Request::local_fit}};

constexpr Field<PenaltyTerms, Vector> kPenaltyVectors[] = {
    {"penalty_scale", &PenaltyTerms::scale},
    {"stretch", &PenaltyTerms::stretch},
    {"damping", &PenaltyTerms::damping}};

constexpr Field<Message, double> kMessageNumbers[] = {
    {"rows", &Message::rows},
    {"weight", &Message::weight},
    {"loss", &Message::loss},
    {"curvature_sum", &Message::curvature_sum},
    {"score_squares", &Message::score_squares},
    {"residual_scale", &Message::residual_scale}};

Vector request_vector(SEXP list, const char* name, Index width) {
  Vector values = to_vector(field(list, name));
  if (values.size() != width || !values.allFinite()) {
    throw Error("request", std::string("The request's `") + name +
                               "` does not fit the model.");
  }
  return values;
}

// Counted from 1 in the list.
Indices request_columns(SEXP list, Index width) {
  const Vector given = to_vector(field(list, "active"));
  std::vector<bool> seen(width, false);
  Indices columns;
  for (Index i = 0; i < given.size(); ++i) {
    const bool valid = given[i] >= 1 &&
                       given[i] <= static_cast<double>(width) &&
                       given[i] == std::floor(given[i]);
    const Index column = valid ? static_cast<Index>(given[i]) - 1 : 0;
    if (!valid || seen[column]) {
      throw Error("request", "The request's `active` does not fit the model.");
    }
    seen[column] = true;
    columns.push_back(column);
  }
  return columns;
}

// The check decides whether the size is the one that was asked for.
Matrix square_matrix(SEXP values, Index most) {
  const auto size =
      static_cast<Index>(std::sqrt(static_cast<double>(Rf_xlength(values))));
  return size <= most ? to_matrix(values, size, size) : Matrix();
}

int request_code(SEXP list, const char* name) {
  const double code = to_number(field(list, name));
  if (code != 0 && code != 1 && code != 2) {
    throw Error("request",
                std::string("The request's `") + name + "` is not known.");
  }
  return static_cast<int>(code);
}

}  // namespace

Rcpp::List from_request(const Request& request) {
  Rcpp::List list;
  put(list, "task", static_cast<double>(request.task));
  put(list, "round", static_cast<double>(request.round));
  for (const auto& flag : kRequestFlags) {
    if (request.*flag.member) put(list, flag.name, 1.0);
  }
  if (request.task == Task::kStart) return list;
  put(list, "theta", from_vector(request.theta));
  put(list, "center", from_vector(request.center));
  if (request.extra.size() > 0) put(list, "extra", from_vector(request.extra));
  if (!request.active.empty()) {
    put(list, "active", from_vector(collect(request.active, [](Index k) {
          return static_cast<double>(k + 1);
        })));
  }
  if (std::isfinite(request.scale)) put(list, "scale", request.scale);
  if (request.task == Task::kSurrogate) {
    put(list, "gradient", from_vector(request.gradient));
  }
  const PenaltyTerms& penalty = request.penalty;
  if (penalty.scale.size() == 0) return list;
  put(list, "penalty", static_cast<double>(penalty.kind));
  put(list, "lambda", penalty.lambda);
  if (std::isfinite(penalty.gamma)) put(list, "gamma", penalty.gamma);
  for (const auto& vector : kPenaltyVectors) {
    put(list, vector.name, from_vector(penalty.*vector.member));
  }
  return list;
}

Request to_request(SEXP list, Index width, Index columns) {
  Request request;
  request.task = static_cast<Task>(request_code(list, "task"));
  for (const auto& flag : kRequestFlags) {
    request.*flag.member = to_number(field(list, flag.name)) == 1;
  }
  if (request.task == Task::kStart) return request;
  request.theta = request_vector(list, "theta", width);
  request.center = request_vector(list, "center", columns);
  request.active = request_columns(list, width);
  request.extra =
      request_vector(list, "extra", to_vector(field(list, "extra")).size());
  request.scale = to_number(field(list, "scale"));
  if (request.task == Task::kSurrogate) {
    request.gradient = request_vector(list, "gradient", width);
  }
  if (Rf_isNull(field(list, "penalty"))) return request;
  PenaltyTerms& penalty = request.penalty;
  penalty.kind = static_cast<PenaltyTerms::Kind>(request_code(list, "penalty"));
  penalty.lambda = to_number(field(list, "lambda"));
  penalty.gamma = to_number(field(list, "gamma"));
  for (const auto& vector : kPenaltyVectors) {
    penalty.*vector.member = request_vector(list, vector.name, width);
  }
  return request;
}

Rcpp::List from_message(const Message& message, Task task) {
  Rcpp::List list;
  for (const auto& number : kMessageNumbers) {
    put(list, number.name, message.*number.member);
  }
  put(list, "outside", message.outside ? 1.0 : 0.0);
  const auto put_any = [&](const char* name, const Matrix& values) {
    if (values.size() > 0) put(list, name, flatten(values));
  };
  if (task == Task::kMessage) {
    put_any("gradient", message.gradient);
    put_any("curvature", message.curvature);
    put_any("spread", message.spread);
    put_any("moments", message.moments);
    put_any("noise", message.noise);
    put_any("profile", message.profile.columns);
    put_any("repeats", message.profile.repeats);
    put_any("baseline", message.baseline.fields);
    put_any("means", message.baseline.means);
    put_any("constants", message.profile.constants);
    put_any("categories", message.profile.categories);
    put_any("extra", message.extra);
    if (message.clusters > 0) put(list, "clusters", message.clusters);
    if (message.pearson > 0) put(list, "pearson", message.pearson);
  } else {
    put_any("theta", message.theta);
    put_any("center", message.center);
  }
  return list;
}

Message to_message(SEXP reply, Index width) {
  Message message;
  if (Rf_inherits(reply, "vrmom_site_failure")) {
    const std::string status = to_string(field(reply, "status"));
    message.delivery = Delivery::kMalformed;
    if (status == "silent") message.delivery = Delivery::kSilent;
    if (status == "declined") message.delivery = Delivery::kDeclined;
    message.reason = to_string(field(reply, "reason"));
    return message;
  }
  const double outside = to_number(field(reply, "outside"));
  if (outside != 0 && outside != 1) {
    message.delivery = Delivery::kMalformed;
    message.reason = "what it sent is not a message";
    return message;
  }
  message.outside = outside == 1;
  for (const auto& number : kMessageNumbers) {
    message.*number.member = to_number(field(reply, number.name));
  }
  message.gradient = to_vector(field(reply, "gradient"));
  message.curvature = square_matrix(field(reply, "curvature"), width);
  message.spread = square_matrix(field(reply, "spread"), width);
  message.moments = to_matrix(field(reply, "moments"), width, 4);
  message.noise = to_vector(field(reply, "noise"));
  SEXP profile = field(reply, "profile");
  message.profile = {
      to_matrix(profile, to_vector(profile).size() / Profile::kFields,
                Profile::kFields),
      to_vector(field(reply, "repeats")), to_vector(field(reply, "constants")),
      to_vector(field(reply, "categories"))};
  message.extra = to_vector(field(reply, "extra"));
  if (!Rf_isNull(field(reply, "clusters")))
    message.clusters = to_number(field(reply, "clusters"));
  if (!Rf_isNull(field(reply, "pearson")))
    message.pearson = to_number(field(reply, "pearson"));
  message.baseline = {to_vector(field(reply, "baseline")),
                      to_vector(field(reply, "means"))};
  message.theta = to_vector(field(reply, "theta"));
  message.center = to_vector(field(reply, "center"));
  return message;
}

}  // namespace vrmom
