#include "stability/cycles.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/spectrum.hpp"
#include "stability/verify.hpp"

namespace qtarget::detail {
namespace {

/// The products of a word's last letters, each scaled to norm 1: suffixes[t] leaves out t letters.
struct Suffixes {
  std::vector<Matrix> products;
  double log_scale = 0;
};

Suffixes suffixes_of(const Family& family, const Word& word) {
  Suffixes result{std::vector<Matrix>(word.size() + 1)};
  result.products.back() = Matrix::Identity(family.size(), family.size());
  for (auto t = word.size(); t-- > 0;) {
    result.products[t] = product(result.products[t + 1], family.mode(word[t]));
    result.log_scale += std::log(result.products[t].norm());
    result.products[t].normalize();
  }
  return result;
}

/// The shortest word of which this one is a power.
Word primitive_root(Word word) {
  for (std::ptrdiff_t period = 1; period < std::ssize(word); ++period) {
    if (std::ssize(word) % period == 0 &&
        std::equal(word.begin() + period, word.end(), word.begin())) {
      word.resize(period);
    }
  }
  return word;
}

}  // namespace

void CycleSearch::advance(double work) {
  const double mark = budget_.mark(work);
  do {
    climb(next_start());
    ++starts_;
  } while (budget_.before(mark));
}

void CycleSearch::offer(const Word& word, double estimate) {
  if (!would_take(estimate)) return;
  estimate_ = estimate;
  Word root = primitive_root(word);
  const double verified = verify_lower(family_, root);
  budget_.spend(4 * static_cast<double>(root.size()) * family_.mode_work() +
                3 * eigenvalue_work(family_.size()));
  if (verified <= lower_) return;
  lower_ = verified;
  best_ = std::move(root);
  last_success_ = starts_;
}

/// Its policy suits a random pair of directions, as an extreme one must suit some.
Letter CycleSearch::random_letter() {
  Letter letter;
  if (family_.states() > 0) {
    Matrix right(family_.size(), 1);
    Matrix left(1, family_.size());
    for (Index i = 0; i < family_.size(); ++i) {
      right(i) = random_.normal();
      left(i) = random_.normal();
    }
    letter = family_.steepest(product(right, left));
  }
  // The first branch of W_α is usually its worst, and there may be time for one start only.
  letter.branch = starts_ == 0 ? 0 : random_.below(static_cast<Index>(family_.branches.size()));
  return letter;
}

/// The best word, with a part of it repeated and one new letter.
Word CycleSearch::lengthened() {
  Word word = best_;
  const auto length = static_cast<Index>(word.size());
  for (Index t = 0, more = random_.below(length + 1); t < more; ++t) word.push_back(best_[t]);
  word.insert(word.begin() + random_.below(length), random_letter());
  return word;
}

/// The best word, with other actions in some of its states.
Word CycleSearch::shaken() {
  Word word = best_;
  const double share = random_.uniform(0.05, 0.5);
  for (Letter& letter : word) {
    const Letter other = random_letter();
    for (Index s = 0; s < family_.states(); ++s) {
      if (random_.uniform() < share) letter.policy[s] = other.policy[s];
    }
  }
  return word;
}

/// The best word, with one letter fewer or with one doubled.
Word CycleSearch::retimed() {
  Word word = best_;
  const Index place = random_.below(static_cast<Index>(word.size()));
  if (word.size() > 1 && random_.below(2) == 0) {
    word.erase(word.begin() + place);
  } else {
    word.insert(word.begin() + place, best_[place]);
  }
  return word;
}

/// Two letters, each held for a while: where a mode moves little, switching pays only that way.
Word CycleSearch::two_runs() {
  const auto longest = static_cast<Index>(std::pow(32, random_.uniform(0.3, 1)));
  Word word;
  for (int run = 0; run < 2; ++run) {
    const Letter letter = random_letter();
    word.insert(word.end(), 1 + random_.below(longest), letter);
  }
  return word;
}

Word CycleSearch::next_start() {
  if (starts_ % 8 == 6) return two_runs();
  if (!best_.empty() && best_.size() <= 64) {
    if (starts_ % 8 == 3) return lengthened();
    if (starts_ % 8 == 7) return retimed();
    if (starts_ % 4 == 1 && family_.states() > 0) return shaken();
  }
  // Length k comes up about 1/k² of the time, as long words cost more and seldom win.
  const double longest = std::min(1 + static_cast<double>(starts_) / 4, 48.0);
  Word word(static_cast<std::size_t>(1 / random_.uniform(1 / (longest + 1), 1)));
  for (Letter& letter : word) letter = random_letter();
  return word;
}

void CycleSearch::climb(Word word) {
  const auto length = static_cast<double>(word.size());
  const auto branches = static_cast<double>(family_.branches.size());
  const double choice_work =
      branches *
      (family_.states() > 0 ? 2 * family_.mode_work() : 30 + family_.size() * family_.size());
  Word peak = word;
  double peak_rate = 0;
  for (int setbacks = 0; setbacks < 2;) {
    const Suffixes suffixes = suffixes_of(family_, word);
    const auto eigenvalue = dominant_eigenvalue(suffixes.products.front());
    const double rate = std::exp((std::log(std::abs(eigenvalue)) + suffixes.log_scale) / length);
    budget_.spend(length * (3 * family_.mode_work() + choice_work) +
                  2 * eigenvalue_work(family_.size()));
    if (rate > peak_rate * (1 + 1e-9)) {
      peak_rate = rate;
      peak = word;
    } else {
      ++setbacks;
    }
    if (budget_.exhausted()) break;

    const Word before = word;
    Matrix gradient = eigenvalue_gradient(suffixes.products.front(), eigenvalue);
    for (std::size_t t = 0; t < word.size(); ++t) {
      word[t] = family_.steepest(product(gradient, suffixes.products[t + 1]));
      gradient = product(family_.mode(word[t]), gradient).normalized();
    }
    if (word == before) break;
  }
  offer(peak, peak_rate);
}

}  // namespace qtarget::detail
