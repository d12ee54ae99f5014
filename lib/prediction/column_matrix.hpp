// A matrix that is stored by columns, sparsely or densely as its entries require. In the
// coordinates of G, the same factor of a problem is sparse for a table, has blocks for features
// that are repeated for each action, and is dense otherwise.
#pragma once

#include <vector>

#include "linalg/algebra.hpp"
#include "qtarget/numbers.hpp"

namespace qtarget::detail {

/// Each column is a list of runs of consecutive nonzero entries.
class ColumnMatrix {
 public:
  explicit ColumnMatrix(Index rows = 0) : rows_(rows) {}
  explicit ColumnMatrix(const Matrix& dense);

  /// Adds to the column that is being built. Entries of the same row add up.
  void add(Index row, double value);
  void end_column() { first_run_.push_back(runs_.size()); }
  void append_column(const Vector& column);

  Index rows() const { return rows_; }
  Index columns() const { return static_cast<Index>(first_run_.size() - 1); }

  /// Calls `visit(row, value)` for the entries of a column.
  template <class Visit>
  void for_each(Index column, Visit visit) const {
    for (std::size_t k = first_run_[column]; k < first_run_[column + 1]; ++k) {
      const Run& run = runs_[k];
      for (Index i = 0; i < run.length; ++i) visit(run.row + i, values_[run.first + i]);
    }
  }
  /// The product of a column with the `rows()` numbers at `x`.
  double dot(Index column, const double* x) const;
  /// Adds weight·column to the `rows()` numbers at `x`.
  void add_to(Index column, double weight, double* x) const;

  Vector times(const Vector& x) const;             ///< A·x. Further entries of x are ignored.
  Vector transposed_times(const Vector& x) const;  ///< Aᵀ·x.
  Matrix left_times(const Matrix& x) const;        ///< x·A.
  Matrix dense() const;
  ColumnMatrix transposed() const;
  /// A·b.
  ColumnMatrix times(const ColumnMatrix& b) const;

  /// The operations in a product with a vector, and in `left_times` for each row of x.
  double vector_cost() const;
  double row_cost() const;

 private:
  struct Run {
    Index row;
    Index length;
    std::size_t first;  ///< Its place in `values_`.
  };
  Eigen::Map<const Vector> values_of(const Run& run) const {
    return {values_.data() + run.first, run.length};
  }
  bool mostly_full() const;

  Index rows_;
  std::vector<double> values_;
  std::vector<Run> runs_;
  std::vector<std::size_t> first_run_{0};
};

}  // namespace qtarget::detail
