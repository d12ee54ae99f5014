#include "stability/cycle_search.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/spectrum.hpp"
#include "stability/verify.hpp"

namespace qtarget::detail {
namespace {

/// A step of the local search counts as a failure unless it raises the rate by this share, which is
/// far below the gap that any search aims for.
constexpr double least_step_gain = 1e-9;
/// Limits on the length of a start, since the cost of a step grows with it: for a sequence that is
/// mutated, for a random one, and for a run of one mode.
constexpr std::size_t longest_mutated = 64;
constexpr double longest_random = 48;
constexpr double longest_run = 32;

/// The products of a sequence's last modes, each scaled to norm 1. products[t] leaves out the first
/// t modes, and `log_scale` is the logarithm of the norm of the whole product.
struct Suffixes {
  std::vector<Matrix> products;
  double log_scale = 0;
};

Suffixes suffixes_of(const Family& family, const ModeSequence& sequence) {
  Suffixes result{std::vector<Matrix>(sequence.size() + 1)};
  result.products.back() = Matrix::Identity(family.size(), family.size());
  for (auto t = sequence.size(); t-- > 0;) {
    result.products[t] = product(result.products[t + 1], family.mode(sequence[t]));
    result.log_scale += std::log(result.products[t].norm());
    result.products[t].normalize();
  }
  return result;
}

/// The shortest sequence of which this one is a repetition.
ModeSequence primitive_root(ModeSequence sequence) {
  for (std::ptrdiff_t period = 1; period < std::ssize(sequence); ++period) {
    if (std::ssize(sequence) % period == 0 &&
        std::equal(sequence.begin() + period, sequence.end(), sequence.begin())) {
      sequence.resize(period);
    }
  }
  return sequence;
}

}  // namespace

void CycleSearch::advance(double work) {
  const double limit = budget_.limit_after(work);
  do {
    local_search(next_start());
    ++starts_;
  } while (budget_.is_under(limit));
}

void CycleSearch::offer(const ModeSequence& sequence, double estimate) {
  if (!would_take(estimate)) return;
  estimate_ = estimate;
  ModeSequence root = primitive_root(sequence);
  const double verified = verify_lower(family_, root);
  budget_.spend(4 * static_cast<double>(root.size()) * family_.mode_work() +
                3 * eigenvalue_work(family_.size()));
  if (verified <= lower_) return;
  lower_ = verified;
  best_ = std::move(root);
  last_success_ = starts_;
}

/// A mode whose policy maximises yᵀAx for random x and y. Only such policies can be extreme, so
/// this wastes fewer starts than a uniformly random policy would.
ModeChoice CycleSearch::random_choice() {
  ModeChoice choice;
  if (family_.states() > 0) {
    Matrix right(family_.size(), 1);
    Matrix left(1, family_.size());
    for (Index i = 0; i < family_.size(); ++i) {
      right(i) = random_.normal();
      left(i) = random_.normal();
    }
    choice = family_.steepest(product(right, left));
  }
  // The first branch of W_α is usually its worst, and there may be time for one start only.
  choice.branch = starts_ == 0 ? 0 : random_.below(static_cast<Index>(family_.branches.size()));
  return choice;
}

/// The best sequence, with a part of it repeated and one new mode.
ModeSequence CycleSearch::lengthened() {
  ModeSequence sequence = best_;
  const auto length = static_cast<Index>(sequence.size());
  for (Index t = 0, more = random_.below(length + 1); t < more; ++t) sequence.push_back(best_[t]);
  sequence.insert(sequence.begin() + random_.below(length), random_choice());
  return sequence;
}

/// The best sequence, with other actions in some of its states.
ModeSequence CycleSearch::with_other_actions() {
  ModeSequence sequence = best_;
  const double share = random_.uniform(0.05, 0.5);
  for (ModeChoice& choice : sequence) {
    const ModeChoice other = random_choice();
    for (Index s = 0; s < family_.states(); ++s) {
      if (random_.uniform() < share) choice.policy[s] = other.policy[s];
    }
  }
  return sequence;
}

/// The best sequence, with one mode removed or doubled.
ModeSequence CycleSearch::with_mode_removed_or_doubled() {
  ModeSequence sequence = best_;
  const Index place = random_.below(static_cast<Index>(sequence.size()));
  if (sequence.size() > 1 && random_.below(2) == 0) {
    sequence.erase(sequence.begin() + place);
  } else {
    sequence.insert(sequence.begin() + place, best_[place]);
  }
  return sequence;
}

/// Two modes, each repeated several times. Where the modes are close to the identity, switching
/// raises the rate only if each is held for a while.
ModeSequence CycleSearch::two_runs() {
  const auto longest = static_cast<Index>(std::pow(longest_run, random_.uniform(0.3, 1)));
  ModeSequence sequence;
  for (int run = 0; run < 2; ++run) {
    const ModeChoice choice = random_choice();
    sequence.insert(sequence.end(), 1 + random_.below(longest), choice);
  }
  return sequence;
}

/// Takes the kinds of start in rotation, so that about half are mutations of the best sequence.
ModeSequence CycleSearch::next_start() {
  if (starts_ % 8 == 6) return two_runs();
  if (!best_.empty() && best_.size() <= longest_mutated) {
    if (starts_ % 8 == 3) return lengthened();
    if (starts_ % 8 == 7) return with_mode_removed_or_doubled();
    if (starts_ % 4 == 1 && family_.states() > 0) return with_other_actions();
  }
  // Length k is drawn about 1/k² of the time, since long sequences cost more and are seldom best.
  const double longest = std::min(1 + static_cast<double>(starts_) / 4, longest_random);
  ModeSequence sequence(static_cast<std::size_t>(1 / random_.uniform(1 / (longest + 1), 1)));
  for (ModeChoice& choice : sequence) choice = random_choice();
  return sequence;
}

/// Improves every factor in turn, until nothing changes or two rounds have failed to raise the
/// rate.
void CycleSearch::local_search(ModeSequence sequence) {
  const auto length = static_cast<double>(sequence.size());
  const auto branches = static_cast<double>(family_.branches.size());
  const double choice_work =
      branches *
      (family_.states() > 0 ? 2 * family_.mode_work() : 30 + family_.size() * family_.size());
  ModeSequence peak = sequence;
  double peak_rate = 0;
  for (int failures = 0; failures < 2;) {
    const Suffixes suffixes = suffixes_of(family_, sequence);
    const auto eigenvalue = dominant_eigenvalue(suffixes.products.front());
    const double rate = std::exp((std::log(std::abs(eigenvalue)) + suffixes.log_scale) / length);
    budget_.spend(length * (3 * family_.mode_work() + choice_work) +
                  2 * eigenvalue_work(family_.size()));
    if (rate > peak_rate * (1 + least_step_gain)) {
      peak_rate = rate;
      peak = sequence;
    } else {
      ++failures;
    }
    if (budget_.exhausted()) break;

    const ModeSequence before = sequence;
    Matrix gradient = eigenvalue_gradient(suffixes.products.front(), eigenvalue);
    for (std::size_t t = 0; t < sequence.size(); ++t) {
      sequence[t] = family_.steepest(product(gradient, suffixes.products[t + 1]));
      gradient = product(family_.mode(sequence[t]), gradient).normalized();
    }
    if (sequence == before) break;
  }
  offer(peak, peak_rate);
}

}  // namespace qtarget::detail
