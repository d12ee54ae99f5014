#include "mdp/chain.hpp"

#include <algorithm>

namespace qtarget::detail {

void Chain::clear() {
  first_.resize(1);
  next_.clear();
  probability_.clear();
  leak_.clear();
}

double Chain::outflow(Index state) const {
  double sum = leak_[state];
  for_each(state, [&](Index, double probability) { sum += probability; });
  return sum;
}

std::vector<double> Chain::holding_times() const {
  std::vector<double> times(size());
  for (Index state = 0; state < size(); ++state) times[state] = 1 / outflow(state);
  return times;
}

Chain Chain::restricted(std::span<const Index> states) const {
  if (std::ssize(states) == size()) return *this;
  Chain part;
  for (const Index state : states) {
    double leak = leak_[state];
    for_each(state, [&](Index next, double probability) {
      const auto place = std::lower_bound(states.begin(), states.end(), next);
      if (place != states.end() && *place == next) {
        part.add(static_cast<Index>(place - states.begin()), probability);
      } else {
        leak += probability;
      }
    });
    part.end_row(leak);
  }
  return part;
}

std::vector<double> gather(std::span<const double> x, std::span<const Index> states) {
  std::vector<double> part(states.size());
  for (std::size_t k = 0; k < states.size(); ++k) part[k] = x[states[k]];
  return part;
}

}  // namespace qtarget::detail
