#pragma once

#include "qtarget/random.hpp"
#include "stability/budget.hpp"
#include "stability/family.hpp"

namespace qtarget::detail {

/// Looks for the product with the largest spectral radius per factor: the lower bound. From random
/// words, and from changes to the best one, it improves each letter against the product's leading
/// eigenvectors.
class CycleSearch {
 public:
  CycleSearch(const Family& family, Budget& budget) : family_(family), budget_(budget) {}

  void advance(double work);
  /// A product that another search came upon, with its estimated rate.
  void offer(const Word& word, double estimate);
  bool would_take(double estimate) const { return estimate > estimate_ * (1 + 1e-10); }
  /// Whether it has long been in vain.
  bool stale() const { return starts_ > 400 + 2 * last_success_; }

  double lower() const { return lower_; }  ///< Verified.
  const Word& best() const { return best_; }

 private:
  Letter random_letter();
  Word lengthened();
  Word shaken();
  Word retimed();
  Word two_runs();
  Word next_start();
  void climb(Word word);

  const Family& family_;
  Budget& budget_;
  Random random_{0};
  Word best_;
  double lower_ = 0;
  double estimate_ = 0;
  Count starts_ = 0;
  Count last_success_ = 0;
};

}  // namespace qtarget::detail
