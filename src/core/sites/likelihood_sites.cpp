#include "core/sites/likelihood_sites.h"

#include "core/sites/master_tasks.h"

namespace vrmom {

Messages LikelihoodSites::ask(const Request& request, const Indices& asked) {
  check_guarded(request);
  if (request.task == Task::kMessage) return answer(request, asked);
  Messages messages;
  for (const Index site : asked) {
    messages.push_back(
        own_fit([&](const Request& local) { return answer(local, {site})[0]; },
                model_, start_center(rows_.of(site), request), request));
  }
  return messages;
}

Messages LikelihoodSites::answer(const Request& request, const Indices& asked) {
  std::vector<Vector> guesses(asked.size());
  const auto make = [&](Index i, const Rows& rows) {
    if (!request.cold) return likelihood_->pass(request);
    guesses[i] = likelihood_->guess(rows);
    return likelihood_->pass(request_at_guess(request, guesses[i]));
  };
  Messages messages = rows_.read(make, asked, request.profile);
  for (Index i = 0; request.cold && i < length(asked); ++i) {
    messages[i] =
        expand_guess(std::move(messages[i]), model_, guesses[i], request);
  }
  return messages;
}

}  // namespace vrmom
