// Two-sided p-values that are valid for samples of any size, and Bonferroni's correction for many
// of them. With thousands of tests, only very small p-values are significant, and there the normal
// and χ² approximations would raise false alarms.
#pragma once

#include <functional>
#include <string>

#include "qtarget/numbers.hpp"

namespace qtarget::detail {

/// The exact binomial test: twice the smaller tail at `hits` in `draws`.
double binomial_p_value(Count hits, Count draws, double probability);

/// The p-value of a sample mean that is `error` from the true one, by the empirical Bernstein bound
/// (Maurer and Pontil, 2009). The samples lie in an interval of length `range`.
double mean_p_value(double error, double sample_variance, double range, Count draws);

/// A family of tests. It counts them, and remembers the one with the least p-value, the worst.
class MultipleTests {
 public:
  /// `describe` is called only for a test that is the worst so far.
  void add(Index subject, double p_value, const std::function<std::string()>& describe);

  Count size() const { return tests_; }
  /// The pair or the state of the worst test.
  Index subject() const { return subject_; }
  const std::string& description() const { return description_; }
  /// The least p-value times the number of tests, which is Bonferroni's correction.
  double corrected_p_value() const;

 private:
  Count tests_ = 0;
  Index subject_ = 0;
  double p_value_ = infinity;
  std::string description_;
};

}  // namespace qtarget::detail
