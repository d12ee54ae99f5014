#include "experiment/grid_view.hpp"

namespace qtarget::detail {
namespace {

/// Beyond a map of 50 by 50, the cells would be too small to read.
constexpr Index most_states = 2500;

GridView::Layer layer_of(std::string name, const RunPlan& plan, std::span<const double> theta) {
  std::vector<double> values = greedy(*plan.problem.features, theta).values;
  // The last value is that of termination, which has no cell.
  values.pop_back();
  const Policy policy = plan.evaluator->policy(theta);
  return {std::move(name), std::move(values), {policy.begin(), policy.end()}};
}

GridView::Layer optimal_layer(const PolicyEvaluator& evaluator, Index actions) {
  const Policy policy = evaluator.optimal_policy();
  GridView::Layer layer{.name = "optimal", .actions = {policy.begin(), policy.end()}};
  const std::span<const double> q = evaluator.optimal_q();
  for (auto row = q.begin(); row != q.end(); row += actions) {
    layer.values.push_back(*std::max_element(row, row + actions));
  }
  return layer;
}

}  // namespace

std::optional<GridView> grid_view(const RunPlan& plan, const Result& result) {
  const Environment& environment = *plan.problem.environment;
  const Spaces& spaces = environment.spaces();
  GridView view{.map = environment.map()};
  if (view.map.empty() || !plan.evaluator || spaces.states == 0 || spaces.states > most_states) {
    return std::nullopt;
  }
  for (Index state = 0; state < spaces.states; ++state) {
    const State place = environment.coordinates(state);
    if (place.values().size() != 2) return std::nullopt;
    view.rows.push_back(static_cast<Count>(place[0]));
    view.columns.push_back(static_cast<Count>(place[1]));
  }
  if (!plan.evaluator->optimal_q().empty()) {
    view.layers.push_back(optimal_layer(*plan.evaluator, spaces.actions));
  }
  const auto add = [&](const std::string& name, const std::vector<double>& theta) {
    if (!theta.empty()) view.layers.push_back(layer_of(name, plan, theta));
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
