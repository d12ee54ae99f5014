#include "qtarget/envs/garnet.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/limits.hpp"
#include "core/streams.hpp"
#include "qtarget/error.hpp"

namespace qtarget {
namespace {

/// Floyd's sampling without replacement. `taken` is all false before and after.
void draw_next_states(std::vector<Outcome>& row, std::vector<bool>& taken, Random& random) {
  auto last = static_cast<Index>(taken.size() - row.size());
  for (Outcome& outcome : row) {
    const Index drawn = random.below(last + 1);
    outcome.next = taken[drawn] ? last : drawn;
    taken[outcome.next] = true;
    ++last;
  }
  for (const Outcome& outcome : row) taken[outcome.next] = false;
}

/// The gaps between random cuts of [0, 1] are uniform on the simplex.
void draw_probabilities(std::vector<Outcome>& row, std::vector<double>& cuts, Random& random) {
  cuts.assign({0.0});
  while (cuts.size() < row.size()) cuts.push_back(random.uniform());
  cuts.push_back(1);
  std::sort(cuts.begin(), cuts.end());
  for (std::size_t k = 0; k < row.size(); ++k) row[k].probability = cuts[k + 1] - cuts[k];
}

void require_feasible(const Garnet::Options& options) {
  if (options.branching > options.states) {
    throw InputError("branching", fmt::format("must be at most the number of states, {}, not {}",
                                              options.states, options.branching));
  }
  const double pairs = static_cast<double>(options.states) * static_cast<double>(options.actions);
  detail::require_indexable(pairs, options.states < options.actions ? "actions" : "states",
                            "pairs");
  // An outcome takes 20 bytes, and up to twice that while the model's arrays grow.
  constexpr double bytes_per_pair = 32, bytes_per_outcome = 40;
  detail::require_memory(
      pairs * (bytes_per_pair + bytes_per_outcome * static_cast<double>(options.branching)),
      "states", "the model");
}

Model random_model(const Garnet::Options& options) {
  require_feasible(options);
  Random random = detail::stream(detail::Purpose::environment, options.seed);
  std::vector<bool> taken(options.states);
  std::vector<double> cuts;
  return {static_cast<Index>(options.states), static_cast<Index>(options.actions),
          [&](Index, Index) {
            std::vector<Outcome> row(options.branching, {.reward = random.normal()});
            draw_next_states(row, taken, random);
            draw_probabilities(row, cuts, random);
            return row;
          }};
}

}  // namespace

void Garnet::Options::declare(Parameters& parameters) {
  parameters.add("states", states, "the number of states", Range::at_least(1));
  parameters.add("actions", actions, "the number of actions", Range::at_least(1));
  parameters.add("branching", branching, "the next states of each pair", Range::at_least(1));
  parameters.add("seed", seed, "picks the MDP", Range::at_least(0));
}

Garnet::Garnet(const Options& options) : FiniteEnvironment(random_model(validated(options))) {}

}  // namespace qtarget
