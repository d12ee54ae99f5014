#include "sampling/chain_walk.hpp"

#include "core/limits.hpp"

namespace qtarget::detail {

ChainWalk::Tables::Tables(const World& world, const BehaviourPolicy& policy)
    : features(world.features.get()),
      termination(world.model->states()),
      starts(multiples(termination), world.model->start()),
      first{0} {
  const Model& model = *world.model;
  require_memory(static_cast<double>(model.outcomes() *
                                     (sizeof(AliasTable<Index>::Column) + 2 * sizeof(Sample))),
                 "sampling", "the table of all outcomes");
  next_states.reserve(model.outcomes());
  samples.reserve(2 * model.outcomes());
  std::vector<Sample> steps;
  std::vector<Index> states;
  std::vector<double> weights;
  for (Index pair = 0; pair < model.pairs(); ++pair) {
    for (auto k = model.first(pair); k < model.first(pair + 1) && policy.chance(pair) > 0; ++k) {
      steps.push_back(sample_of(model, pair, k));
      states.push_back(model.next(k));
      weights.push_back(policy.chance(pair) * model.probability(k));
    }
    if ((pair + 1) % model.actions() != 0) continue;
    const std::vector<AliasSplit> splits = alias_splits(weights);
    next_states.append(states, splits);
    for (std::size_t k = 0; k < steps.size(); ++k) {
      samples.insert(samples.end(), {steps[k], steps[splits[k].alias]});
    }
    first.push_back(next_states.columns().size());
    steps.clear();
    states.clear();
    weights.clear();
  }
}

}  // namespace qtarget::detail
