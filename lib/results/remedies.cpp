#include "results/remedies.hpp"

#include <fmt/format.h>

#include <cmath>

namespace qtarget::detail {
namespace {

/// A floor must fall to this share of its mse to be worth a sentence.
constexpr double worthwhile_share = 0.9;

struct Change {
  std::string_view parameter;
  double value;
};

/// The agent's `alpha` divided by the factor and its `batch` multiplied by it, where it has them.
std::vector<Change> changes_by(double factor, const AgentResult& agent) {
  // This is the upper end of the range of the parameter `batch`.
  constexpr double largest_batch = 1e12;
  std::vector<Change> changes;
  for (const auto& [name, setting] : agent.parameters) {
    const auto* real = std::get_if<double>(&setting);
    const auto* count = std::get_if<Count>(&setting);
    if (name == "alpha" && real != nullptr) changes.push_back({"alpha", *real / factor});
    if (name == "batch" && count != nullptr &&
        static_cast<double>(*count) * factor <= largest_batch) {
      changes.push_back({"batch", static_cast<double>(*count) * factor});
    }
  }
  return changes;
}

}  // namespace

std::optional<std::string> advice_on_floor(const Result& result, std::size_t agent,
                                           const ModelFacts& model) {
  const AgentResult& advised = result.agents[agent];
  const double floor = advised.sampled->predicted_mse;
  if (!model.floor_with || !(floor > 0) || !advised.sampled->prediction_note.empty()) {
    return std::nullopt;
  }
  std::string lower;
  for (const auto& [parameter, value] : changes_by(2, advised)) {
    const ModelFacts::Floor changed = model.floor_with(agent, parameter, value);
    if (!changed.reliable || !(changed.mse < worthwhile_share * floor)) continue;
    lower += fmt::format("{}to {:.3g} with {} {:g}", lower.empty() ? "" : ", and ", changed.mse,
                         parameter, value);
  }
  if (lower.empty()) return std::nullopt;
  return fmt::format(
      "On the model, the mse at the floor of {} falls from {:.3g} {}. A lower floor may take more "
      "samples to reach.",
      advised.name, floor, lower);
}

std::optional<std::string> advice_on_instability(const Result& result, std::size_t agent,
                                                 const ModelFacts& model) {
  if (!model.floor_with) return std::nullopt;
  for (const double factor : {2, 4, 16}) {
    std::string stable;
    for (const auto& [parameter, value] : changes_by(factor, result.agents[agent])) {
      if (std::isnan(model.floor_with(agent, parameter, value).mse)) continue;
      stable += fmt::format("{}with {} {:g}", stable.empty() ? "" : ", and ", parameter, value);
    }
    if (stable.empty()) continue;
    return fmt::format("On the model, {} is stable in mean square near θ* {}.",
                       result.agents[agent].name, stable);
  }
  return std::nullopt;
}

}  // namespace qtarget::detail
