#include "experiment/grid_view.hpp"

namespace qtarget::detail {
namespace {

constexpr Index most_states = 2500;

GridView::Layer layer_of(std::string name, const FeatureTable& features,
                         std::span<const double> theta) {
  Greedy best = greedy(features, theta);
  best.values.pop_back();
  return {std::move(name), std::move(best.values), {best.policy.begin(), best.policy.end()}};
}

GridView::Layer optimal_layer(std::span<const double> q, Index actions) {
  GridView::Layer layer{.name = "optimal"};
  for (auto row = q.begin(); row != q.end(); row += actions) {
    const auto best = std::max_element(row, row + actions);
    layer.values.push_back(*best);
    layer.actions.push_back(best - row);
  }
  return layer;
}

}  // namespace

std::optional<GridView> grid_view(const Study& study, const Result& result) {
  const Environment& environment = *study.problem.environment;
  const Spaces& spaces = environment.spaces();
  GridView view{.map = environment.map()};
  if (view.map.empty() || !study.judge || spaces.states == 0 || spaces.states > most_states) {
    return std::nullopt;
  }
  for (Index state = 0; state < spaces.states; ++state) {
    const State place = environment.coordinates(state);
    if (place.values().size() != 2) return std::nullopt;
    view.rows.push_back(static_cast<Count>(place[0]));
    view.columns.push_back(static_cast<Count>(place[1]));
  }
  if (const auto q = study.judge->optimal_q(); !q.empty()) {
    view.layers.push_back(optimal_layer(q, spaces.actions));
  }
  const auto add = [&](const std::string& name, const std::vector<double>& theta) {
    if (!theta.empty()) view.layers.push_back(layer_of(name, *study.problem.features, theta));
  };
  if (result.fixed_point) add("fixed point", result.fixed_point->theta);
  for (const AgentResult& agent : result.agents) {
    if (agent.sampled) {
      add(agent.name, agent.sampled->theta_mean);
    } else if (agent.reference && agent.reference->status != Convergence::diverged) {
      add(agent.name, agent.reference->theta);
    }
  }
  return view;
}

}  // namespace qtarget::detail
