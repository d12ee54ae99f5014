// A seed's samples never change between releases, nor with the way that seeds are interleaved.
#include <fmt/format.h>

#include "qtarget/qtarget.hpp"
#include "support/catch.hpp"

using namespace qtarget;

namespace {

struct KnownRun {
  const char *environment, *features, *sampling, *agent;
  double weighted_sum;  ///< Σ (1 + j mod 7)·theta_mean[j], as release 0.1.0 gave it.
};

const KnownRun known_runs[] = {
    {"{type: garnet, states: 30, actions: 4}", "tabular",
     "{type: trajectory, policy: epsilon_greedy, time_limit: 150}", "{type: dlql, alpha: 0.2}",
     1142.3196821217239},
    {"{type: garnet, states: 30, actions: 7}", "tabular",
     "{type: replay, capacity: 50, policy: epsilon_greedy, time_limit: 150, epsilon: 0.6, "
     "epsilon_decay: 300}",
     "{type: polyak, alpha: 0.2, batch: 2}", 690.3877709697268},
    {"{type: garnet, states: 30, actions: 3}", "{type: fourier, order: 6}",
     "{type: trajectory, time_limit: 40}", "{type: geometric, alpha: 0.01, lambda: 0.5}",
     9.705612730753682},
    {"{type: garnet, states: 30, actions: 2}", "{type: aggregation, bins: 5}",
     "{type: trajectory, policy: epsilon_greedy, time_limit: 150}", "{type: pqvi, batch: 60}",
     80.200675742354},
    {"mountain_car", "{type: tiles}",
     "{type: trajectory, policy: epsilon_greedy, time_limit: 150, epsilon: 0}",
     "{type: dlql, alpha: 0.05}", -1835.49731787018},
    {"mountain_car", "{type: tiles, tilings: 5}",
     "{type: replay, capacity: 99, policy: epsilon_greedy, time_limit: 150}",
     "{type: two_line, alpha: 0.05}", -1049.2558608002328},
    {"cart_pole", "{type: tiles, tilings: 12, tiles: 2}",
     "{type: trajectory, policy: epsilon_greedy, time_limit: 150}",
     "{type: periodic, alpha: 0.02, period: 9}", 139.23954169205686},
    {"mountain_car", "{type: radial_basis, centres: 3}", "{type: dataset, size: 400}",
     "{type: dlql, alpha: [0.1, 0.05, 0.02]}", -234.56105002199564},
};

Experiment experiment_of(const KnownRun& run) {
  return parse_config(
      fmt::format("environment: {}\nfeatures: {}\nsampling: {}\nagents: [{}]\ngamma: 0.9\n"
                  "run: {{samples: 3000, seeds: 5, records: 4, episodes: 1}}",
                  run.environment, run.features, run.sampling, run.agent),
      builtin_registry());
}

/// Tile coding, with one more feature that all the actions share in a corner of the box. A short
/// run before training does not meet that corner, so the features are laid out by state.
struct TilesWithACorner {
  static constexpr std::string_view type = "corner", about = "";
  bool hide_form = false;

  struct Map : FeatureMap {
    std::shared_ptr<const FeatureMap> tiles;
    bool hide_form = false;
    Index size() const override { return tiles->size() + (hide_form ? 1 : 0); }
    void encode(const State& state, Encoding& phi) const override {
      tiles->encode(state, phi);
      if (std::abs(state[0] + 0.5) > 5e-5) return;
      for (Index action = 0; action < phi.actions(); ++action) phi.add(action, 0, 0.5);
    }
  };

  std::shared_ptr<const FeatureMap> build(const Environment& environment) const {
    auto map = std::make_shared<Map>();
    map->tiles = Tiles{}.build(environment);
    map->hide_form = hide_form;
    return map;
  }
};

}  // namespace

TEST_CASE("every kind of sampling gives the weights that release 0.1.0 gave, on any threads") {
  for (const KnownRun& run : known_runs) {
    CAPTURE(run.environment, run.features, run.sampling, run.agent);
    const Result result = train(experiment_of(run), {.threads = 1});
    const std::vector<double>& theta = result.agents[0].sampled->theta_mean;
    double sum = 0;
    for (std::size_t j = 0; j < theta.size(); ++j) sum += static_cast<double>(1 + j % 7) * theta[j];
    CHECK(sum == near(run.weighted_sum, 1e-11 * std::abs(run.weighted_sum)));
    CHECK(train(experiment_of(run), {.threads = 2}).summary_json() == result.summary_json());
  }
}

TEST_CASE("a feature map that leaves its usual form in mid-run is still learnt as it is written") {
  const auto weights = [](const Features& features) {
    Experiment experiment{std::make_shared<MountainCar>(),
                          {Dlql{0.05}},
                          {.features = features,
                           .sampling = Trajectory{{.time_limit = 50}},
                           .samples = 20'000,
                           .seeds = 2}};
    experiment.run.episodes = 0;
    return train(experiment).agents[0].sampled->theta_mean;
  };
  const std::vector<double> by_state = weights(TilesWithACorner{}),
                            by_pair = weights(TilesWithACorner{true});
  REQUIRE(weights(Tiles{})[0] == 0);
  CHECK(by_state[0] != 0);
  double gap = 0;
  for (std::size_t j = 0; j < by_state.size(); ++j) gap += std::abs(by_state[j] - by_pair[j]);
  CHECK(gap < 1e-9);
}
