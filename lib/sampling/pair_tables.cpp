#include "sampling/pair_tables.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/labels.hpp"
#include "qtarget/error.hpp"

namespace qtarget::detail {

void require_available(std::span<const double> probabilities, const FeatureTable& features,
                       const Labelling& labels, const std::string& key) {
  for (Index pair = 0; features.has_unavailable() && pair < std::ssize(probabilities); ++pair) {
    if (probabilities[pair] == 0 || features.available(pair)) continue;
    throw InputError(key, fmt::format("takes {}, but that action is not available there",
                                      pair_name(labels, pair)));
  }
}

std::vector<double> read_policy_of(const Table& table, const Environment& environment,
                                   const Model* model, const FeatureTable* features,
                                   const std::string& key, Warnings& warnings) {
  if (features == nullptr)
    throw InputError(key, "a table needs a list of states, and these are vectors");
  const Labelling labels = labelling_of(environment);
  std::vector<double> policy = read_policy(table, labels, warnings, model);
  require_available(policy, *features, labels, key);
  return policy;
}

void set_target_policy(const TargetPolicy& policy, const Environment& environment,
                       const Model* model, FeatureTable* features, Warnings& warnings) {
  std::vector<double> chances;
  if (policy.table)
    chances = read_policy_of(policy.table, environment, model, features, "target_policy", warnings);
  if (features != nullptr) features->set_target_policy(std::move(chances));
}

std::vector<double> uniform_policy(const FeatureTable& features) {
  const Index actions = features.actions();
  std::vector<double> policy(features.rows() - actions);
  for (Index first = 0; first < std::ssize(policy); first += actions) {
    Index count = 0;
    for (Index row = first; row < first + actions; ++row) count += features.available(row);
    for (Index row = first; row < first + actions; ++row)
      policy[row] = features.available(row) ? 1.0 / count : 0;
  }
  return policy;
}

std::vector<double> uniform_distribution(const World& world) {
  const FeatureTable& features = *world.features;
  const Index actions = features.actions();
  std::vector<double> distribution(features.rows() - actions);
  ActionMasks masks(world.model ? nullptr : world.environment.get());
  for (Index first = 0; first < std::ssize(distribution); first += actions) {
    if (masks.may_restrict() && none_available(masks.of(first / actions))) continue;
    for (Index pair = first; pair < first + actions; ++pair)
      distribution[pair] = is_learnt(world.model.get(), features, pair);
  }
  const auto count = static_cast<double>(std::count(distribution.begin(), distribution.end(), 1.0));
  if (count == 0)
    throw InputError("environment", "every state is terminal, so there is nothing to learn");
  for (double& probability : distribution) probability /= count;
  return distribution;
}

}  // namespace qtarget::detail
