// Learner: one agent, fed one transition at a time by the user's own loop.
#include "qtarget/learner.hpp"

#include <fmt/format.h>

#include <cmath>

#include "check/update_form.hpp"
#include "core/binary_format.hpp"
#include "core/borrowed.hpp"
#include "core/streams.hpp"
#include "qtarget/detail/instruction_set.hpp"
#include "sampling/pair_tables.hpp"
#include "sampling/pilot.hpp"
#include "sampling/world.hpp"
#include "training/lanes.hpp"
#include "training/resolve.hpp"

namespace qtarget {
namespace detail {
namespace {

constexpr BinaryFormat learner_format{"qtarget learner"};

/// Stands in for a simulator that we are not given. It jumps about its box, which is enough to
/// measure the features.
class BareSpaces final : public Environment {
 public:
  using Environment::Environment;

  State reset(Random& random) const override {
    std::vector<double> point = spaces().low;
    for (std::size_t i = 0; i < point.size(); ++i) {
      point[i] = random.uniform(spaces().low[i], spaces().high[i]);
    }
    return State(std::span<const double>(point));
  }
  Step step(const State&, Index, Random& random) const override { return {reset(random)}; }
};

World world_of(std::shared_ptr<const Environment> environment, const LearnerOptions& options) {
  const TargetPolicy target = validated(options.target_policy);
  World world{environment, options.features.build(*environment)};
  world.uniform_target = static_cast<bool>(target);
  const std::shared_ptr<const Model> model = environment->model();
  std::shared_ptr<FeatureTable> table;
  if (environment->spaces().states > 0) {
    table =
        std::make_shared<FeatureTable>(FeatureTable::of(*world.feature_map, environment->spaces()));
    world.actions_known = model || !environment->fork();
    if (world.actions_known) restrict_actions(*table, *environment, model.get());
    world.layout = table->layout();
  }
  Warnings ignored;
  if (target) set_target_policy(target, *environment, model.get(), table.get(), ignored);
  world.features = std::move(table);
  return world;
}

Agent resolved(Agent agent, const World& world, double gamma) {
  if (agent.common().batch == full_batch || agent.common().tail > 0) {
    throw InputError("`batch: full` needs a model and `tail` a length: use `train` for them");
  }
  const double norm =
      world.features
          ? largest_norm(*world.features)
          : largest_norm(FeatureTable::of(*world.feature_map, world.environment->spaces().actions,
                                          pilot_run(*world.environment).states));
  resolve_agent(agent, {.feature_norm = norm}, world.feature_map->size());
  if (agent.definition().open != nullptr) check_update(agent, gamma);
  return agent;
}

LearnerOptions checked(LearnerOptions options, Index features) {
  validate(Parameters()
               .add("gamma", options.gamma, "", Range::between(0, 1))
               .add("seed", options.seed, "", Range::at_least(0)));
  if (options.theta0.empty()) options.theta0.resize(features);
  require_weights(options.theta0, features, "theta0");
  return options;
}

}  // namespace
}  // namespace detail

struct Learner::Parts {
  Parts(std::shared_ptr<const Environment> environment, Agent given, const LearnerOptions& asked)
      : world(detail::world_of(std::move(environment), asked)),
        options(detail::checked(asked, world.feature_map->size())),
        agent(detail::resolved(std::move(given), world, options.gamma)),
        rows(world),
        lanes(fresh_lanes()),
        exploration(detail::stream(detail::Purpose::exploration, options.seed)) {}

  Index actions() const { return world.environment->spaces().actions; }

  detail::Lanes fresh_lanes() const {
    const std::array<const Agent*, 1> alone{&agent};
    return {
        alone,
        {world.layout, actions(), options.gamma, options.theta0, detail::widest_instruction_set()},
        detail::stream(detail::Purpose::periods, options.seed),
        0};
  }

  void require_state(const State& state, const std::string& key) const {
    if (const auto fault = detail::fault_of(*world.environment, state)) {
      throw InputError(key, fmt::format("got the state {}, {}", detail::text_of(state), *fault));
    }
  }

  /// All that must be alike for saved state to fit.
  std::string build() const {
    std::string text = fmt::format("{} with {} weights, {} actions, gamma={}", agent.type(),
                                   options.theta0.size(), actions(), options.gamma);
    for (const auto& [name, value] : detail::settings_of(agent)) {
      text += fmt::format(" {}={}", name, value);
    }
    return options.target_policy ? text + ", under a target policy" : text;
  }

  detail::World world;
  LearnerOptions options;
  Agent agent;
  detail::StateEncoder rows;
  detail::Lanes lanes;
  Random exploration;
};

Learner::Learner(const Environment& environment, Agent agent, const LearnerOptions& options)
    : parts_(std::make_unique<Parts>(detail::borrowed(environment), std::move(agent), options)) {}

Learner::Learner(Spaces spaces, Agent agent, const LearnerOptions& options)
    : parts_(std::make_unique<Parts>(std::make_shared<detail::BareSpaces>(std::move(spaces)),
                                     std::move(agent), options)) {}

Learner::Learner(Learner&&) noexcept = default;
Learner& Learner::operator=(Learner&&) noexcept = default;
Learner::~Learner() = default;

void Learner::observe(const Transition& transition) {
  parts_->require_state(transition.state, "state");
  if (!transition.terminated) parts_->require_state(transition.next, "next");
  if (transition.action < 0 || transition.action >= parts_->actions()) {
    throw InputError("action", fmt::format("must be from 0 to {}, not {}", parts_->actions() - 1,
                                           transition.action));
  }
  if (!std::isfinite(transition.reward)) {
    throw InputError("reward", fmt::format("must be finite, not {}", transition.reward));
  }
  parts_->rows.clear();
  const detail::Sample sample = parts_->rows.sample(transition);
  if (!parts_->rows.table().available(sample.pair)) {
    throw InputError("action", fmt::format("{} is not available in state {}", transition.action,
                                           detail::text_of(transition.state)));
  }
  parts_->lanes.learn({&parts_->rows.table(), {&sample, 1}});
}

std::vector<double> Learner::q(const State& state) {
  parts_->require_state(state, "state");
  parts_->rows.clear();
  Index row = parts_->rows.row(state);
  std::vector<double> values(parts_->actions());
  const detail::FeatureTable& table = parts_->rows.table();
  for (double& q : values) {
    q = table.available(row) ? parts_->lanes.updater().acting_value(table, row) : -infinity;
    ++row;
  }
  return values;
}

Index Learner::act(const State& state, double epsilon) {
  if (!(epsilon >= 0 && epsilon <= 1)) {
    throw InputError("epsilon", fmt::format("must be in [0, 1], not {}", epsilon));
  }
  const std::vector<double> values = q(state);
  std::vector<Index> actions;
  for (Index action = 0; action < parts_->actions(); ++action) {
    if (values[action] != -infinity) actions.push_back(action);
  }
  if (actions.empty()) return 0;  // The weights have diverged.
  Random& random = parts_->exploration;
  if (random.uniform() < epsilon) return actions[random.below(static_cast<Index>(actions.size()))];
  Index best = actions.front(), ties = 1;
  for (const Index action : std::span(actions).subspan(1)) {
    if (values[action] > values[best]) ties = 0;
    if (values[action] >= values[best] && random.below(++ties) == 0) best = action;
  }
  return best;
}

std::vector<double> Learner::weights() const {
  std::vector<double> theta(parts_->options.theta0.size());
  parts_->lanes.reported(0, theta);
  return theta;
}

Count Learner::samples() const { return parts_->lanes.counter().samples(); }
Count Learner::boundaries() const { return parts_->lanes.counter().boundaries; }
const Agent& Learner::agent() const { return parts_->agent; }

std::string Learner::save() const {
  std::string build = parts_->build();
  detail::Archive archive;
  archive(build, parts_->exploration, parts_->lanes);
  return detail::learner_format.encode(archive.finish());
}

void Learner::restore(std::string_view saved) {
  const auto contents = detail::learner_format.decode(saved);
  if (!contents) throw InputError("these bytes are not a saved learner, or are damaged");
  detail::Archive archive(*contents);
  std::string build;
  archive(build);
  // Format 1 also named the layout of the features, on which the stored weights do not depend.
  constexpr std::string_view layout = ", layout 0";
  if (const auto at = build.find(layout.substr(0, layout.size() - 1)); at != std::string::npos) {
    build.erase(at, layout.size());
  }
  if (build != parts_->build()) {
    throw InputError(
        fmt::format("the saved learner is {}; this one is {}", build, parts_->build()));
  }
  Random exploration = parts_->exploration;
  detail::Lanes lanes = parts_->fresh_lanes();
  archive(exploration, lanes);
  archive.require_end();
  parts_->exploration = exploration;
  parts_->lanes = std::move(lanes);
}

}  // namespace qtarget
