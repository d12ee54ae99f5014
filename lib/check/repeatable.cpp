#include "check/repeatable.hpp"

#include <fmt/format.h>

#include <cmath>
#include <vector>

namespace qtarget::detail {
namespace {

constexpr Count steps = 10'000;

using Run = std::vector<RandomEpisodes::Record>;

bool same(const Step& a, const Step& b) {
  // Two NaN rewards count as equal here, since the finding `rewards` reports them.
  return (a.reward == b.reward || (std::isnan(a.reward) && std::isnan(b.reward))) &&
         a.terminated == b.terminated && a.truncated == b.truncated &&
         (a.terminated || a.next == b.next);
}

/// Runs episodes again, and returns the first step at which they differ from `run`. `between` is
/// called before each step.
template <class Between>
std::optional<Count> first_differing_step(SimulatorMonitor& monitor, const Run& run, Random random,
                                          Between between) {
  RandomEpisodes episodes(monitor.checked_calls(), random);
  for (Count t = 0; t < steps; ++t) {
    between();
    const RandomEpisodes::Record again = episodes.advance();
    if (again.state != run[t].state || !same(again.step, run[t].step)) return t;
  }
  return std::nullopt;
}

}  // namespace

Finding test_repeatable(SimulatorMonitor& monitor, Random random) {
  const Random other(random());
  Run run;
  for (RandomEpisodes episodes(monitor.checked_calls(), random); std::ssize(run) < steps;)
    run.push_back(episodes.advance());
  const auto failure = [&](Count t, std::string_view what, std::string_view advice) {
    return Finding{"", Finding::Status::failed,
                   fmt::format("{} at step {} ({}); {}", what, t,
                               monitor.describe(run[t].state, run[t].action), advice)};
  };

  if (const auto t = first_differing_step(monitor, run, random, [] {})) {
    return failure(*t, "two runs from one seed part",
                   "take all chance from `random`, and keep nothing from one run to the next");
  }
  RandomEpisodes neighbour(monitor.checked_calls(), other);
  if (const auto t = first_differing_step(monitor, run, random, [&] { neighbour.advance(); })) {
    return failure(*t, "a run changes when another goes on beside it,",
                   monitor.fork() ? "forks must share nothing that changes"
                                  : "keep all that changes in the state, or override `fork`");
  }
  return {"", Finding::Status::passed,
          fmt::format("one seed gives the same {} steps, alone and beside another run", steps)};
}

}  // namespace qtarget::detail
