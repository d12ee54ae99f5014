#include "mdp/chain.hpp"

#include <algorithm>

namespace qtarget::detail {
namespace {

constexpr Index unseen = -1;

/// Tarjan's strongly connected components, without recursion: a path may be millions long.
class Components {
 public:
  explicit Components(const Chain& chain)
      : chain_(chain), order_(chain.size(), unseen), component_(chain.size(), unseen) {}

  void explore(Index root) {
    if (order_[root] == unseen) enter(root);
    while (!path_.empty()) {
      Frame& top = path_.back();
      if (top.unexplored.empty()) {
        leave();
        continue;
      }
      const Index next = top.unexplored.front();
      top.unexplored = top.unexplored.subspan(1);
      if (order_[next] == unseen) {
        enter(next);
      } else if (component_[next] == unseen) {
        top.low = std::min(top.low, order_[next]);
      }
    }
  }

  Index count() const { return count_; }
  Index of(Index state) const { return component_[state]; }

 private:
  struct Frame {
    Index state;
    Index low;
    std::span<const Index> unexplored;
  };

  void enter(Index state) {
    order_[state] = entered_++;
    open_.push_back(state);
    path_.push_back({state, order_[state], chain_.successors(state)});
  }

  void leave() {
    const Frame done = path_.back();
    path_.pop_back();
    if (done.low < order_[done.state]) {
      path_.back().low = std::min(path_.back().low, done.low);
      return;
    }
    for (; component_[done.state] == unseen; open_.pop_back()) component_[open_.back()] = count_;
    ++count_;
  }

  const Chain& chain_;
  std::vector<Index> order_;
  std::vector<Index> component_;
  std::vector<Index> open_;
  std::vector<Frame> path_;
  Index entered_ = 0;
  Index count_ = 0;
};

}  // namespace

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

Classes classify(const Chain& chain, std::span<const double> start) {
  Components components(chain);
  for (Index state = 0; state < chain.size(); ++state) {
    if (start.empty() || start[state] > 0) components.explore(state);
  }
  std::vector<bool> left(components.count());
  for (Index state = 0; state < chain.size(); ++state) {
    const Index own = components.of(state);
    if (own == unseen) continue;
    if (chain.leak(state) > 0) left[own] = true;
    for (const Index next : chain.successors(state)) {
      if (components.of(next) != own) left[own] = true;
    }
  }
  Classes classes;
  std::vector<Index> place(components.count(), unseen);
  for (Index state = 0; state < chain.size(); ++state) {
    const Index own = components.of(state);
    if (own == unseen) continue;
    if (!left[own] && place[own] == unseen) {
      place[own] = static_cast<Index>(classes.closed.size());
      classes.closed.emplace_back();
    }
    (left[own] ? classes.transient : classes.closed[place[own]]).push_back(state);
  }
  return classes;
}

std::vector<Index> component_numbers(const Chain& chain) {
  Components components(chain);
  std::vector<Index> numbers(chain.size());
  for (Index state = 0; state < chain.size(); ++state) {
    components.explore(state);
    numbers[state] = components.of(state);
  }
  return numbers;
}

std::vector<double> gather(std::span<const double> x, std::span<const Index> states) {
  std::vector<double> part(states.size());
  for (std::size_t k = 0; k < states.size(); ++k) part[k] = x[states[k]];
  return part;
}

}  // namespace qtarget::detail
