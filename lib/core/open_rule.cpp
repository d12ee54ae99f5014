// Goes through the outcomes of an update's draws depth first, like the digits of a counter.
#include "qtarget/detail/open_rule.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/math/quadrature/gauss.hpp>

#include "qtarget/error.hpp"

namespace qtarget::detail {
namespace {

/// Each combination is one more call of the update for every outcome of the model.
constexpr Count most_combinations = 4096;
/// A longer list of draws is taken to be one that never ends.
constexpr std::size_t most_draws = 64;

[[noreturn]] void refuse_draws() {
  throw InputError("type", fmt::format("the random draws of one `update` have over {} outcomes "
                                       "together, which are too many to take its expectation over",
                                       most_combinations));
}

}  // namespace

Index EnumeratedDraws::choose(Index outcomes) {
  if (taken_ == most_draws) refuse_draws();
  if (taken_ == path_.size()) path_.push_back({0, outcomes});
  return path_[taken_++].outcome;
}

bool EnumeratedDraws::flip(double chance) {
  if (!(chance > 0 && chance < 1)) return chance >= 1;
  const bool heads = choose(2) == 0;
  probability_ *= heads ? chance : 1 - chance;
  return heads;
}

Index EnumeratedDraws::below(Index count) {
  if (count < 1) throw InputError("type", fmt::format("its `update` draws below({})", count));
  probability_ /= count;
  return choose(count);
}

// Boost lists the nodes of [−1, 1] from 0 outwards, and each but the first has a mirror image.
double EnumeratedDraws::uniform() {
  constexpr Index nodes = 7;
  using Quadrature = boost::math::quadrature::gauss<double, nodes>;
  const Index place = choose(nodes) - nodes / 2;
  probability_ *= Quadrature::weights()[std::abs(place)] / 2;
  return (1 + std::copysign(Quadrature::abscissa()[std::abs(place)], place)) / 2;
}

bool EnumeratedDraws::advance_path() {
  taken_ = 0;
  probability_ = 1;
  while (!path_.empty() && ++path_.back().outcome == path_.back().outcomes) path_.pop_back();
  combinations_ = path_.empty() ? 0 : combinations_ + 1;
  if (combinations_ == most_combinations) refuse_draws();
  return !path_.empty();
}

void refuse_vector(std::size_t vector, std::size_t vectors) {
  throw InputError("type", fmt::format("its `update` reads weights[{}], but its `vectors` lists {}",
                                       vector, vectors));
}

}  // namespace qtarget::detail
