// Kahan's compensated summation, whose rounding error does not grow with the number of terms.
#pragma once

namespace qtarget::detail {

struct CompensatedSum {
  double value = 0;
  double excess = 0;  ///< How much too large rounding has made `value`. The next term corrects it.

  void add(double term) {
    const double corrected = term - excess;
    const double total = value + corrected;
    excess = (total - value) - corrected;
    value = total;
  }

  void archive(auto& archive) { archive(value, excess); }
};

}  // namespace qtarget::detail
