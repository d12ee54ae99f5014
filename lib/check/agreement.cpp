#include "check/agreement.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "check/p_values.hpp"
#include "check/pair_sample.hpp"

namespace qtarget::detail {
namespace {

using Samples = std::map<Index, PairSample>;
using Status = Finding::Status;

/// Fewer draws of a pair would show little, so a large model has a random part of it tested.
constexpr Count fewest_draws = 200;

Finding without_model() { return {"", Status::skipped, "there is no model to compare with"}; }

Samples sample_each_pair(Inspector& inspector, Count samples, Random& random) {
  const Model& model = *inspector.model();
  const auto chosen = static_cast<Index>(std::min<Count>(model.pairs(), samples / fewest_draws));
  Samples drawn;
  // Floyd's sampling without replacement.
  for (Index last = model.pairs() - chosen; last < model.pairs(); ++last) {
    const Index candidate = random.below(last + 1);
    const Index pair = drawn.contains(candidate) ? last : candidate;
    PairSample& sample = drawn.try_emplace(pair, model, pair).first->second;
    const State state(pair / model.actions());
    for (Count draw = 0; draw < samples / chosen; ++draw) {
      sample.add(inspector.step(inspector.environment(), state, pair % model.actions(), random));
    }
  }
  return drawn;
}

/// A simulator with hidden state steps only from where it is, so it is tested where it goes.
Samples sample_along_tour(Inspector& inspector, Count samples, Random random) {
  const Model& model = *inspector.model();
  Samples drawn;
  Tour tour(inspector, random);
  for (Count draw = 0; draw < samples; ++draw) {
    const Tour::Record record = tour.advance();
    const Index pair = record.state.index() * model.actions() + record.action;
    if (std::ssize(drawn) < samples / fewest_draws) drawn.try_emplace(pair, model, pair);
    if (const auto found = drawn.find(pair); found != drawn.end()) found->second.add(record.step);
  }
  return drawn;
}

std::string corrected(const Evidence& evidence) {
  const double p = evidence.corrected_p_value();
  return fmt::format("p = {:.2g} after correction for {} test{}", p, evidence.tests(),
                     evidence.tests() == 1 ? "" : "s");
}

}  // namespace

Finding test_transitions(Inspector& inspector, Count samples, double level, Random random,
                         std::optional<CheckReport::WorstPair>& worst) {
  const Model* model = inspector.model();
  if (!model) return without_model();
  const Samples drawn = inspector.fork() ? sample_along_tour(inspector, samples, random)
                                         : sample_each_pair(inspector, samples, random);
  double noise = 0;
  for (const auto& [pair, sample] : drawn) noise = std::max(noise, sample.reward_noise());
  Evidence evidence;
  for (const auto& [pair, sample] : drawn) sample.test(noise, evidence);

  worst = {evidence.subject() / model->actions(), evidence.subject() % model->actions(),
           evidence.corrected_p_value()};
  const std::string pair = inspector.describe(worst->state, worst->action);
  if (worst->p_value < level) {
    return {"", Status::failed,
            fmt::format("{} {} ({})", pair, evidence.description(), corrected(evidence))};
  }
  std::string detail = fmt::format("{} of {} pairs tested, and all fit the model; worst is {} ({})",
                                   drawn.size(), model->pairs(), pair, corrected(evidence));
  if (noise == 0) return {"", Status::passed, detail};
  return {"", Status::warning,
          detail + "; but rewards fit on average only, and training draws the model's"};
}

Finding test_starts(Inspector& inspector, Count samples, double level, Random random) {
  const Model* model = inspector.model();
  if (!model) return without_model();
  const auto fork = inspector.fork();
  std::vector<Count> hits(model->states());
  for (Count draw = 0; draw < samples; ++draw) {
    ++hits[inspector.reset(fork ? *fork : inspector.environment(), random).index()];
  }
  Evidence evidence;
  for (Index state = 0; state < model->states(); ++state) {
    const double probability = model->start()[state];
    if (probability == 0 && hits[state] == 0) continue;
    evidence.add(state, binomial_p_value(hits[state], samples, probability), [&] {
      return fmt::format("reset gave {} in {} of {} draws, where the model expects {:.6g}",
                         inspector.describe(state), hits[state], samples,
                         probability * static_cast<double>(samples));
    });
  }
  if (evidence.corrected_p_value() < level) {
    return {"", Status::failed,
            fmt::format("{} ({})", evidence.description(), corrected(evidence))};
  }
  return {"", Status::passed,
          fmt::format("{} resets fit the model ({})", samples, corrected(evidence))};
}

}  // namespace qtarget::detail
