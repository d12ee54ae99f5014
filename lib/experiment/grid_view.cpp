#include "experiment/grid_view.hpp"

namespace qtarget::detail {
namespace {

constexpr Index most_states = 2500;

GridView::Layer layer_of(std::string name, const Study& study, std::span<const double> theta) {
  std::vector<double> values = greedy(*study.problem.features, theta).values;
  values.pop_back();
  const Policy policy = study.judge->policy(theta);
  return {std::move(name), std::move(values), {policy.begin(), policy.end()}};
}

GridView::Layer optimal_layer(const Judge& judge, Index actions) {
  const Policy policy = judge.optimal_policy();
  GridView::Layer layer{.name = "optimal", .actions = {policy.begin(), policy.end()}};
  const std::span<const double> q = judge.optimal_q();
  for (auto row = q.begin(); row != q.end(); row += actions) {
    layer.values.push_back(*std::max_element(row, row + actions));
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
  if (!study.judge->optimal_q().empty()) {
    view.layers.push_back(optimal_layer(*study.judge, spaces.actions));
  }
  const auto add = [&](const std::string& name, const std::vector<double>& theta) {
    if (!theta.empty()) view.layers.push_back(layer_of(name, study, theta));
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
