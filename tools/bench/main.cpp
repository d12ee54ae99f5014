// Times `train` beside plain loops. The rows of a group share a name before the slash, and each is
// reported as a ratio to the group's first.
#include <benchmark/benchmark.h>
#include <fmt/format.h>

#include <map>

#include "core/stopwatch.hpp"
#include "plain_loops.hpp"
#include "problem/problem.hpp"
#include "qtarget/detail/instruction_set.hpp"
#include "qtarget/qtarget.hpp"

namespace bench {
namespace {

using namespace qtarget;

/// `seconds` runs `updates` updates and says how long they took.
void add_row(const std::string& name, double updates, std::function<double()> seconds) {
  const auto body = [=](benchmark::State& state) {
    for ([[maybe_unused]] auto iteration : state) state.SetIterationTime(seconds() / updates);
  };
  benchmark::RegisterBenchmark(name.c_str(), body)->UseManualTime()->Iterations(1)->Repetitions(3);
}

Experiment on_garnet(const RandomMdp& shape, std::vector<Agent> agents) {
  Experiment experiment{std::make_shared<Garnet>(Garnet::Options{
                            .states = shape.states, .actions = actions, .branching = branching}),
                        std::move(agents),
                        {.gamma = 0.9, .seeds = 1, .records = 2}};
  if (shape.features > 0) experiment.run.features = RandomFeatures{.size = shape.features};
  if (shape.fourier) experiment.run.features = Fourier{.order = shape.features - 1};
  if (shape.trajectory) experiment.run.sampling = Trajectory{};
  if (shape.epsilon < 1) {
    experiment.run.sampling = Trajectory{{.policy = "epsilon_greedy", .epsilon = shape.epsilon}};
  }
  return experiment;
}

/// The growth of `train`'s time with the samples, so that setting up cancels.
void add_training(const std::string& name, Experiment experiment, Count samples,
                  Count threads = 1) {
  const auto runs = static_cast<double>(experiment.run.seeds * std::ssize(experiment.agents));
  add_row(name, runs * static_cast<double>(samples), [=]() mutable {
    const auto seconds = [&](Count length) {
      experiment.run.samples = length;
      const detail::Stopwatch watch;
      train(experiment, {.threads = threads});
      return watch.seconds();
    };
    const double brief = seconds(1000);
    return seconds(1000 + samples) - brief;
  });
}

void add_sampling_alone(const std::string& name, const Experiment& experiment, Count samples) {
  add_row(name, static_cast<double>(samples), [=] {
    const detail::Problem problem(experiment);
    const auto sampler = problem.sampler();
    const auto source = sampler->open(0, 0);
    const detail::Stopwatch watch;
    for (Count left = samples; left > 0;) {
      left -= std::ssize(source->next(std::min(left, sampler->block_limit())).samples);
    }
    return watch.seconds();
  });
}

std::vector<Agent> sweep(int count) {
  std::vector<Agent> agents;
  for (int k = 0; k < count; ++k) agents.emplace_back(Dlql{0.05 / (1 + 0.1 * k)});
  return agents;
}

void add_group(const std::string& group, const RandomMdp& shape, Count samples, bool in_lanes) {
  constexpr long plain = 2'000'000;
  add_row(group + "/plain loop", plain, [=] { return learn_random_mdp(shape, plain); });
  const Agent agent = shape.period > 1 ? Agent(Periodic{0.05, shape.period}) : Agent(Dlql{0.05});
  add_training(group + "/1 agent", on_garnet(shape, {agent}), samples);
  if (in_lanes) add_training(group + "/16 agents", on_garnet(shape, sweep(16)), samples / 4);
  add_sampling_alone(group + "/sampling alone", on_garnet(shape, {}), samples);
}

void add_targets(const std::string& group, int states, Count samples) {
  const std::vector<std::pair<std::string, Agent>> agents{
      {"dlql", Dlql{0.05}},
      {"periodic", Periodic{0.05, 10}},
      {"geometric", Geometric{0.05, 0.9}},
      {"geometric, λ = 0.5", Geometric{0.05, 0.5}},
      {"polyak", Polyak{0.05, 0.01}},
      {"polyak, τ = 0.5", Polyak{0.05, 0.5}},
      {"two_line", TwoLine{0.05, 0.9, 1, 0.1}}};
  for (const auto& [name, agent] : agents) {
    add_training(group + "/" + name, on_garnet({.states = states}, {agent}), samples);
  }
}

void add_rivals(const std::string& group, const RandomMdp& shape, Count samples) {
  const std::vector<std::pair<std::string, Agent>> agents{
      {"dlql", Dlql{0.05}},
      {"ridge", Dlql{0.05, 0.01}},
      {"clip", Dlql{.alpha = 0.05, .clip = 1}},
      {"periodic, ridge, growth", Periodic{0.05, 10, 0.01, {}, 1.001}},
      {"polyak, ridge", Polyak{0.05, 0.01, 0.01}},
      {"double_q", DoubleQ{0.05}},
      {"greedy_gq, κ = 1", GreedyGq{0.05, 0.05, 1}}};
  for (const auto& [name, agent] : agents) {
    Experiment experiment = on_garnet(shape, {agent});
    experiment.run.seeds = 4;
    add_training(group + "/" + name, experiment, samples / 4);
  }
}

/// One agent, first with the default number of seeds, which share a thread, and then with one.
void add_everyday(const std::string& group, Experiment experiment, Count samples,
                  const std::function<double(long)>& plain_loop) {
  constexpr long plain = 3'000'000;
  add_row(group + "/plain loop", plain, [=] { return plain_loop(plain); });
  experiment.run.records = 2;
  experiment.run.seeds = RunOptions().seeds;
  add_training(group + "/16 seeds", experiment, samples / experiment.run.seeds);
  experiment.run.seeds = 1;
  add_training(group + "/1 seed", experiment, samples / 2);
}

void add_everyday_jobs() {
  const auto add_garnet = [](const std::string& group, const RandomMdp& shape, double alpha) {
    add_everyday(group, on_garnet(shape, {Dlql{alpha}}), 16'000'000,
                 [=](long samples) { return learn_random_mdp(shape, samples); });
  };
  add_garnet("Fourier trajectory", {.features = 25, .fourier = true, .trajectory = true}, 0.002);
  add_garnet("tabular ε-greedy", {.trajectory = true, .epsilon = 0.1}, 0.05);
  add_garnet("dense features", {.features = 32}, 0.05);

  const auto car = std::make_shared<MountainCar>();
  // The short log stays in the cache, so it shows what the long one spends on reading memory.
  for (const int size : {50'000, 500}) {
    const RunOptions run{
        .gamma = 0.9, .features = RadialBasis{.centres = 6}, .sampling = Dataset{.size = size}};
    add_everyday(fmt::format("log of {}", size), {car, {Dlql{0.05}}, run}, 16'000'000,
                 [=](long samples) { return learn_from_log(size, samples); });
  }
  const RunOptions greedy{.features = Tiles{},
                          .sampling = Trajectory{{.policy = "epsilon_greedy", .epsilon = 0}}};
  add_everyday("greedy car", {car, {Dlql{0.02}}, greedy}, 8'000'000, learn_mountain_car);
  const RunOptions uniform{
      .features = Tiles{}, .sampling = Trajectory{{.time_limit = 200}}, .seeds = 1, .records = 2};
  add_training("greedy car/16 agents, uniform actions", {car, sweep(16), uniform}, 1'500'000);
  add_sampling_alone("greedy car/simulator and tiles alone", {car, {}, uniform}, 4'000'000);
}

void add_sweeps() {
  const auto add = [](const std::string& name, int agents, Count seeds, Count threads) {
    Experiment experiment = on_garnet({.states = 100}, sweep(agents));
    experiment.run.seeds = seeds;
    add_training("sweep/" + name, experiment, 2'000'000, threads);
  };
  add("16 settings × 10 seeds", 16, 10, 1);
  add("two threads", 16, 10, 2);
  add("ten times the seeds", 16, 100, 1);
  add("ten times the settings", 160, 10, 1);
}

/// Prints the best of each row's repetitions.
class Ratios final : public benchmark::BenchmarkReporter {
 public:
  bool ReportContext(const Context&) override {
    fmt::print("instructions: {}\n{:<46}{:>12}{:>12}\n",
               detail::name_of(detail::widest_instruction_set()), "", "ns/update", "speed");
    return true;
  }

  void ReportRuns(const std::vector<Run>& runs) override {
    double best = infinity;
    for (const Run& run : runs) {
      if (run.run_type == Run::RT_Iteration) best = std::min(best, run.GetAdjustedRealTime());
    }
    if (best == infinity) return;
    const std::string& name = runs[0].run_name.function_name;
    const double first = firsts_.emplace(name.substr(0, name.find('/')), best).first->second;
    fmt::print("{:<46}{:>12.2f}{:>11.2f}×\n", name, best, first / best);
    std::fflush(stdout);
  }

 private:
  std::map<std::string, double> firsts_;
};

}  // namespace
}  // namespace bench

int main(int argc, char** argv) {
  using namespace bench;
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
  add_everyday_jobs();
  add_group("tabular", {}, 60'000'000, true);
  add_group("period 10", {.period = 10}, 60'000'000, false);
  add_group("100,000 states", {.states = 100'000}, 30'000'000, false);
  add_group("32 features", {.features = 32}, 16'000'000, true);
  add_group("trajectory", {.trajectory = true}, 30'000'000, true);
  add_targets("4,000 weights", 1000, 30'000'000);
  add_targets("400,000 weights", 100'000, 20'000'000);
  add_rivals("rivals, 4,000 weights", {.states = 1000}, 30'000'000);
  add_rivals("rivals, 400,000 weights", {.states = 100'000}, 20'000'000);
  add_rivals("rivals, 32 features", {.features = 32}, 12'000'000);
  add_sweeps();
  Ratios ratios;
  benchmark::RunSpecifiedBenchmarks(&ratios);
}
