#include "check/repeatable.hpp"

#include <fmt/core.h>

#include <cmath>
#include <vector>

namespace qtarget::detail {
namespace {

constexpr Count steps = 10'000;

using Run = std::vector<Tour::Record>;

bool same(const Step& a, const Step& b) {
  // A NaN reward is the fault of another finding.
  return (a.reward == b.reward || (std::isnan(a.reward) && std::isnan(b.reward))) &&
         a.terminated == b.terminated && a.truncated == b.truncated &&
         (a.terminated || a.next == b.next);
}

/// The first step at which a new tour leaves `run`. `between` is called before each step.
template <class Between>
std::optional<Count> departure(Inspector& inspector, const Run& run, Random random,
                               Between between) {
  Tour tour(inspector, random);
  for (Count t = 0; t < steps; ++t) {
    between();
    const Tour::Record again = tour.advance();
    if (again.state != run[t].state || !same(again.step, run[t].step)) return t;
  }
  return std::nullopt;
}

}  // namespace

Finding test_repeatable(Inspector& inspector, Random random) {
  const Random other(random());
  Run run;
  for (Tour tour(inspector, random); std::ssize(run) < steps;) run.push_back(tour.advance());
  const auto failure = [&](Count t, std::string_view what, std::string_view way_out) {
    return Finding{"", Finding::Status::failed,
                   fmt::format("{} at step {} ({}); {}", what, t,
                               inspector.describe(run[t].state, run[t].action), way_out)};
  };

  if (const auto t = departure(inspector, run, random, [] {})) {
    return failure(*t, "two runs from one seed part",
                   "take all chance from `random`, and keep nothing from one run to the next");
  }
  Tour neighbour(inspector, other);
  if (const auto t = departure(inspector, run, random, [&] { neighbour.advance(); })) {
    return failure(*t, "a run changes when another goes on beside it,",
                   inspector.fork() ? "forks must share nothing that changes"
                                    : "keep all that changes in the state, or override `fork`");
  }
  return {"", Finding::Status::passed,
          fmt::format("one seed gives the same {} steps, alone and beside another run", steps)};
}

}  // namespace qtarget::detail
