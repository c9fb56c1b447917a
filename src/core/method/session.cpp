#include "core/method/session.h"

#include "core/math/order.h"
#include "core/parallel.h"
#include "core/protocol/check.h"
#include "core/screen/claims.h"
#include "core/screen/rules.h"

namespace vrmom {

Request Session::request_at(const Vector& theta) const {
  Request request = shared;
  request.theta = theta;
  return request;
}

Messages Session::ask_all(const Request& request) {
  const Indices asked = roster.answering();
  Messages arrived = sites.ask(request, asked);
  Messages messages(roster.size());
  tallies.resize(roster.size());
  parallel_for(
      length(asked), request.curvature || request.spread ? control.threads : 1,
      [&](Index i) {
        const Index site = asked[i];
        Message& message = arrived[i];
        if (message.delivery == Delivery::kArrived) {
          message.reason =
              find_fault(message, request, model, roster.rows[site]);
          if (!message.reason.empty()) message.delivery = Delivery::kMalformed;
        }
        if (message.delivery == Delivery::kArrived) {
          roster.rows[site] = message.rows;
          if (message.outside) {
            // It need not have sent the matrices that go with a gradient.
            message.gradient = Vector();
          } else {
            tallies[site] = {message.rows * message.weight, message.clusters,
                             message.extra};
          }
          // What was not asked for was not checked.
          if (!request.curvature) message.curvature = Matrix();
          if (!request.spread) message.spread = Matrix();
          if (!request.moments) message.noise = Vector();
          messages[site] = std::move(message);
        } else {
          roster.mark(site, status_of(message.delivery), message.reason);
        }
      });
  if (control.trusts_master && roster.status[master] != Status::kUsed) {
    throw Error("master_lost",
                "The master failed: " + roster.reason[master] + ".");
  }
  return messages;
}

Message Session::ask_master(const Request& request) {
  Message message = std::move(sites.ask(request, {master})[0]);
  if (message.delivery == Delivery::kArrived) {
    const auto valid = [&](const Vector& values, Index size) {
      return values.size() == size && values.allFinite();
    };
    if (request.task == Task::kMessage) {
      message.reason = find_fault(message, request, model, 0);
    } else if (request.task == Task::kStart
                   ? !valid(message.center, model.columns) ||
                         !valid(message.theta, width())
                   : !message.outside && !valid(message.theta, width())) {
      message.reason = "its own fit is not finite";
    }
    if (message.reason.empty()) return message;
  }
  throw Error("master_lost", "The master failed: " + message.reason + ".");
}

Message Session::start(bool centered_columns, bool local_fit) {
  Request request;
  request.task = Task::kStart;
  request.intercept = control.intercept;
  request.centered = centered_columns;
  request.local_fit = local_fit && control.start.size() == 0;
  Message message;
  try {
    message = ask_master(request);
  } catch (const Error&) {
    if (control.trusts_master) throw;
    message.outside = true;
    message.theta = model.neutral;
    message.center = Vector::Zero(model.columns);
    message.residual_scale = 1;
  }
  shared.center = message.center;
  if (model.loss.needs_scale) shared.scale = message.residual_scale;
  if (control.start.size() > 0) {
    message.theta = centered(control.start);
    message.outside = false;
  }
  return message;
}

bool Session::recenter(Vector& theta) {
  if (!control.intercept || profiles.profiled().empty()) return false;
  Vector shift = Vector::Zero(model.columns);
  bool is_far = false;
  for (Index k = 1; k < model.columns; ++k) {
    const ColumnProfiles column = profiles.column(k);
    const Vector means = column.field(Profile::kMean);
    shift[k] = median(means) - shared.center[k];
    const double variance =
        median(column.field(Profile::kVariance)) + square(mad(means));
    is_far = is_far || (variance > 0 && square(shift[k]) > 1e4 * variance);
  }
  if (!is_far) return false;
  // The master's slopes were fitted to the columns that are off.
  if (control.start.size() == 0) theta -= model.slopes_of(theta);
  theta = model.uncentered(theta, -shift);
  shared.center += shift;
  return true;
}

void Session::read_profiles(Messages& messages) {
  profiles.rows = roster.rows;
  profiles.left_out = roster.left_out;
  profiles.patients = collect(all_indices(roster.size()), [&](Index j) {
    return model.clustered && tallies[j].clusters > 0
               ? std::min(tallies[j].clusters, roster.rows[j])
               : roster.rows[j];
  });
  for (Index j = 0; j < roster.size(); ++j) {
    profiles.sites.push_back(std::move(messages[j].profile));
  }
  // Sites with their own baselines may well not overlap in the response.
  split = profiles.has_response && !trusting() && !has_baselines() &&
          is_split_by_response(profiles);
  if (split) {
    profiles.checked = without(profiles.checked, {model.columns});
    // A screen may have come before the profiles.
    for (const Index j : roster.unbarred(roster.answering()))
      roster.mark(j, Status::kUsed, "");
  }
  profiles.find_two_valued();
  findings = profile_findings(profiles);
}

std::vector<std::string> Session::reasons(const Verdict& verdict,
                                          const Findings& more) const {
  Indices left = roster.unbarred(roster.answering());
  Indices faulty;
  for (const Findings* const found : {&findings, &more}) {
    for (const Finding& finding : *found) {
      if (finding.excludes && applies(Rule::kFault) && !is_kept(finding.site)) {
        faulty.push_back(finding.site);
      }
    }
  }
  const Indices flagged =
      those(left, [&](Index j) { return verdict.flags(j) && !is_kept(j); });
  // Beside the few sites that the faulty ones leave, an honest one can seem
  // far. So if not all can go, a known fault goes before a mere distance.
  Indices distant = those(flagged, [&](Index j) {
    return !control.alike && contains(verdict.far, j) &&
           !contains(verdict.overwhelming, j) &&
           std::count(faulty.begin(), faulty.end(), j) == 0;
  });
  if (!roster.is_majority(without(left, distant))) distant.clear();
  std::vector<std::string> why(roster.size());
  for (const Index j : without(flagged, distant)) why[j] = verdict.reason(j);
  left = those(left, [&](Index j) { return why[j].empty(); });
  const auto exclude = [&](Index site, const std::string& reason) {
    const Indices rest = without(left, {site});
    if (!roster.is_majority(rest)) return;
    why[site] = reason;
    left = rest;
  };
  for (const Index j : faulty) exclude(j, "its rows cannot be right");
  for (const Index i : ascending(-pick(verdict.distance, distant))) {
    exclude(distant[i], verdict.reason(distant[i]));
  }
  return why;
}

void Session::exclude_flagged(const Verdict& verdict,
                              const Indices& candidates) {
  if (!screens()) return;
  const std::vector<std::string> why = reasons(verdict);
  for (const Index j : candidates) {
    if (!why[j].empty()) roster.mark(j, Status::kExcluded, why[j]);
  }
}

void Session::bar_overflowing(const Messages& messages) {
  const Indices outside =
      those(roster.used(), [&](Index j) { return messages[j].outside; });
  const auto is_suspect = [&](Index j) {
    return has_fault(findings, j) && !is_kept(j);
  };
  if (!screens() || those(outside, is_suspect) != outside) return;
  for (Finding& finding : findings) {
    if (!finding.fault || !contains(outside, finding.site)) continue;
    finding.excludes = true;
    roster.bar(finding.site, "its rows cannot be right");
  }
}

bool Session::any_outside(const Messages& messages) const {
  return !those(roster.used(), [&](Index j) {
            return messages[j].outside;
          }).empty();
}

void Session::drop_outside(const Messages& messages) {
  if (control.trusts_master && messages[master].outside) {
    throw Error("diverged",
                "The fit diverged: the master's loss is not finite in round " +
                    std::to_string(shared.round) + ".");
  }
  for (const Index j : roster.used()) {
    if (!messages[j].outside) continue;
    roster.mark(j, Status::kMalformed,
                "its loss is not finite at the estimate");
  }
}

double Session::usual(const Messages& messages,
                      double (*figure)(const Message&)) const {
  if (control.trusts_master) return figure(messages[master]);
  return median(collect(roster.used(),
                        [&](Index j) { return bounded(figure(messages[j])); }));
}

Vector Session::claim_shares(const Vector& sizes) const {
  Vector shares = Vector::Ones(sizes.size());
  if (!control.claimed_sizes || !guards()) return shares;
  const Indices answering = roster.answering();
  const Vector known = pick(control.known_rows, answering);
  const Vector rows = pick(roster.rows, answering);
  const double typical =
      median(Vector(known.array().isFinite().select(known, rows)));
  // A declared size explains a claim that is in proportion to it.
  const Vector excuse =
      known.array().isFinite().select((known / typical).cwiseMax(1), 1);
  const Vector claims = pick(sizes, answering);
  const Vector usual = usual_shares(claims);
  const Vector excused = usual_shares(claims.cwiseQuotient(excuse));
  for (Index i = 0; i < usual.size(); ++i) {
    if (std::isinf(known[i])) continue;
    shares[answering[i]] = std::isnan(known[i])
                               ? usual[i]
                               : std::max(usual[i], excused[i]) *
                                     std::min(known[i] / rows[i], 1.0);
  }
  return shares;
}

Vector Session::counted_rows() const {
  const Vector shares = claim_shares(roster.rows);
  Vector rows = Vector::Zero(roster.size());
  for (const Index j : roster.answering()) rows[j] = shares[j] * roster.rows[j];
  return rows;
}

Sample Session::gather(const Messages& messages, const Vector& rows,
                       const Vector& scale) const {
  const Indices used = roster.used();
  Sample sample{Matrix(length(used), width()), pick(rows, used), scale};
  for (Index i = 0; i < length(used); ++i)
    sample.values.row(i) = messages[used[i]].gradient;
  return sample;
}

Matrix Session::uncentering() const {
  const Matrix map = model.uncentering(shared.center);
  return basis.size() > 0 ? multiply(basis, map) : map;
}

Vector Session::uncentered(const Vector& theta) const {
  const Vector own = model.uncentered(theta, shared.center);
  return basis.size() > 0 ? Vector(basis * own) : own;
}

Vector Session::centered(const Vector& coefficients) const {
  return model.uncentered(coefficients, -shared.center);
}

}  // namespace vrmom
