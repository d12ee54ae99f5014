#include "reference/elimination.hpp"

#include <algorithm>
#include <queue>
#include <utility>

namespace qtarget::detail {
namespace {

constexpr double most_work = 3e9;
constexpr double most_fill = 2e7;

/// The last state of a closed class has no way out. With this one its visits dwarf the source.
constexpr double least_outflow = 1e-280;

}  // namespace

/// The chain as seen on the states that are not yet censored.
class Elimination::Remainder {
 public:
  explicit Remainder(const Chain& chain)
      : out_(chain.size()),
        in_(chain.size()),
        in_degree_(chain.size()),
        leak_(chain.size()),
        place_(chain.size(), absent),
        censored_(chain.size()) {
    for (Index state = 0; state < chain.size(); ++state) {
      leak_[state] = chain.leak(state);
      out_[state].reserve(chain.successors(state).size());
      chain.for_each(state, [&](Index next, double probability) { add(state, next, probability); });
      close_row(state);
    }
    for (Index state = 0; state < chain.size(); ++state) queue_.emplace(fill_of(state), state);
  }

  double work() const { return work_; }
  double fill() const { return fill_; }

  /// Censors the state that can add the fewest edges (Markowitz's rule).
  Pivot censor_next() {
    const Index state = cheapest();
    censored_[state] = true;
    Pivot pivot{state, leak_[state], {}, std::move(out_[state])};
    for (const Edge& edge : pivot.out) pivot.outflow += edge.probability;
    pivot.outflow = std::max(pivot.outflow, least_outflow);
    for (Edge& edge : pivot.out) {
      edge.probability /= pivot.outflow;
      --in_degree_[edge.state];
    }
    pivot.in.reserve(in_degree_[state]);
    for (const Index from : std::exchange(in_[state], {})) {
      if (!censored_[from]) pivot.in.push_back({from, bypass(from, pivot)});
    }
    for (const Edge& edge : pivot.in) queue_.emplace(fill_of(edge.state), edge.state);
    for (const Edge& edge : pivot.out) queue_.emplace(fill_of(edge.state), edge.state);
    return pivot;
  }

 private:
  static constexpr Index absent = -1;
  using Candidate = std::pair<Count, Index>;

  Count fill_of(Index state) const { return in_degree_[state] * std::ssize(out_[state]); }

  Index cheapest() {
    for (;;) {
      const auto [fill, state] = queue_.top();
      queue_.pop();
      if (!censored_[state] && fill == fill_of(state)) return state;
    }
  }

  /// Adds to the one row whose edges are entered in `place_`.
  void add(Index from, Index to, double probability) {
    if (place_[to] == absent) {
      place_[to] = static_cast<Index>(out_[from].size());
      out_[from].push_back({to, 0});
      in_[to].push_back(from);
      ++in_degree_[to];
      ++fill_;
    }
    out_[from][place_[to]].probability += probability;
  }

  void close_row(Index from) {
    for (const Edge& edge : out_[from]) place_[edge.state] = absent;
  }

  /// Sends the step from a state into the pivot straight on, and returns its probability.
  double bypass(Index from, const Pivot& pivot) {
    auto& row = out_[from];
    const auto into_pivot = [&](const Edge& edge) { return edge.state == pivot.state; };
    const double entering =
        std::exchange(*std::find_if(row.begin(), row.end(), into_pivot), row.back()).probability;
    row.pop_back();
    for (Index k = 0; k < std::ssize(row); ++k) place_[row[k].state] = k;
    for (const Edge& edge : pivot.out) {
      if (edge.state != from) add(from, edge.state, entering * edge.probability);
    }
    close_row(from);
    leak_[from] += entering * (leak_[pivot.state] / pivot.outflow);
    work_ += static_cast<double>(row.size() + pivot.out.size());
    return entering;
  }

  std::vector<std::vector<Edge>> out_;
  std::vector<std::vector<Index>> in_;  ///< With censored states left in.
  std::vector<Count> in_degree_;
  std::vector<double> leak_;
  std::vector<Index> place_;
  std::vector<bool> censored_;
  std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> queue_;
  double work_ = 0;
  double fill_ = 0;
};

std::optional<Elimination> Elimination::of(const Chain& chain, const std::function<void()>& poll) {
  if (static_cast<double>(chain.edges()) > most_fill) return std::nullopt;
  Remainder remainder(chain);
  Elimination factors;
  factors.pivots_.reserve(chain.size());
  for (Index k = 0; k < chain.size(); ++k) {
    if (remainder.work() > most_work || remainder.fill() > most_fill) return std::nullopt;
    if (poll && k % 64 == 63) poll();
    factors.pivots_.push_back(remainder.censor_next());
  }
  return factors;
}

std::vector<double> Elimination::values(std::vector<double> rewards) const {
  std::vector<double> x = std::move(rewards);
  for (const Pivot& pivot : pivots_) {
    x[pivot.state] /= pivot.outflow;
    for (const Edge& edge : pivot.in) x[edge.state] += edge.probability * x[pivot.state];
  }
  for (auto pivot = pivots_.rbegin(); pivot != pivots_.rend(); ++pivot) {
    for (const Edge& edge : pivot->out) x[pivot->state] += edge.probability * x[edge.state];
  }
  return x;
}

std::vector<double> Elimination::visits(std::vector<double> source) const {
  for (const Pivot& pivot : pivots_) {
    for (const Edge& edge : pivot.out) source[edge.state] += edge.probability * source[pivot.state];
  }
  // Under a drift the visits span more than a double's range, so they are scaled down on the way.
  std::vector<double> x(source.size());
  std::vector<Index> positive;
  double scale = 1;
  for (auto pivot = pivots_.rbegin(); pivot != pivots_.rend(); ++pivot) {
    double inflow = scale * source[pivot->state];
    for (const Edge& edge : pivot->in) inflow += x[edge.state] * edge.probability;
    const double count = x[pivot->state] = inflow / pivot->outflow;
    positive.push_back(pivot->state);
    if (count < 1e15) continue;
    scale /= count;
    for (const Index state : positive) x[state] /= count;
    std::erase_if(positive, [&](Index state) { return x[state] == 0; });
  }
  return x;
}

}  // namespace qtarget::detail
