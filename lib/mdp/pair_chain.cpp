#include "mdp/pair_chain.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/limits.hpp"
#include "mdp/bellman_equation.hpp"
#include "qtarget/error.hpp"

namespace qtarget::detail {

Model pair_chain(const Model& model, const FeatureTable& features) {
  const Index actions = model.actions();
  std::vector<double> chances(model.pairs()), start(model.pairs());
  std::vector<double> choices(model.states() + 1, 1);
  for (Index state = 0; state < model.states(); ++state) {
    const double total = features.total_weight(state * actions);
    choices[state] = 0;
    for (Index pair = state * actions; pair < (state + 1) * actions; ++pair) {
      chances[pair] = features.weight(pair) / total;
      start[pair] = model.start()[state] * chances[pair];
      choices[state] += chances[pair] > 0;
    }
  }
  constexpr double bytes_per_outcome = 40;  // While the arrays grow.
  double size = 0;
  for (std::size_t k = 0; k < model.outcomes(); ++k) size += choices[model.next(k)];
  require_memory(bytes_per_outcome * size, "target_policy", "the chain of pairs under it");

  const auto outcomes_of = [&](Index pair, Index) {
    std::vector<Outcome> outcomes;
    for (auto k = model.first(pair); k < model.first(pair + 1); ++k) {
      if (model.terminates(k)) {
        outcomes.push_back({0, model.probability(k), model.reward(k), true});
        continue;
      }
      for (Index next = model.next(k) * actions; next < (model.next(k) + 1) * actions; ++next) {
        outcomes.push_back({next, model.probability(k) * chances[next], model.reward(k)});
      }
    }
    return outcomes;
  };
  return {model.pairs(), 1, outcomes_of, std::move(start)};
}

void require_termination_under_policy(const Model& model, const FeatureTable& features) {
  const Model chain = pair_chain(model, features);
  const BellmanEquation equation{chain, 1};
  const std::vector<Index> policy = Reachability(equation).proper_policy();
  for (Index pair = 0; pair < model.pairs(); ++pair) {
    if (policy[pair] != BellmanEquation::stop || !features.available(pair)) continue;
    throw InputError(
        "target_policy",
        fmt::format("gamma 1 needs it to terminate, but it never does after action {} in state {}; "
                    "use a gamma below 1",
                    model.names().action(pair % model.actions()),
                    model.names().state(pair / model.actions())));
  }
}

}  // namespace qtarget::detail
