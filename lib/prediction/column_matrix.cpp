#include "prediction/column_matrix.hpp"

#include <algorithm>

namespace qtarget::detail {
namespace {

/// An operation is about what one multiplication costs in a scalar loop. These are the costs of one
/// in a loop over consecutive numbers and in a blocked matrix product, and of starting a loop.
constexpr double vector_multiplication = 0.5;
constexpr double blocked_multiplication = 0.25;
constexpr double loop_start = 3;

}  // namespace

ColumnMatrix::ColumnMatrix(const Matrix& dense) : rows_(static_cast<Index>(dense.rows())) {
  for (Eigen::Index column = 0; column < dense.cols(); ++column) append_column(dense.col(column));
}

void ColumnMatrix::add(Index row, double value) {
  if (value == 0) return;
  if (runs_.size() == first_run_.back() || runs_.back().row + runs_.back().length != row) {
    runs_.push_back({row, 0, values_.size()});
  }
  ++runs_.back().length;
  values_.push_back(value);
}

void ColumnMatrix::append_column(const Vector& column) {
  for (Index row = 0; row < rows_; ++row) add(row, column[row]);
  end_column();
}

double ColumnMatrix::dot(Index column, const double* x) const {
  double sum = 0;
  for (std::size_t k = first_run_[column]; k < first_run_[column + 1]; ++k) {
    const Run& run = runs_[k];
    sum += run.length == 1 ? values_[run.first] * x[run.row]
                           : values_of(run).dot(Eigen::Map<const Vector>(x + run.row, run.length));
  }
  return sum;
}

void ColumnMatrix::add_to(Index column, double weight, double* x) const {
  for (std::size_t k = first_run_[column]; k < first_run_[column + 1]; ++k) {
    const Run& run = runs_[k];
    if (run.length == 1) {
      x[run.row] += weight * values_[run.first];
    } else {
      Eigen::Map<Vector>(x + run.row, run.length) += weight * values_of(run);
    }
  }
}

Vector ColumnMatrix::times(const Vector& x) const {
  Vector result = Vector::Zero(rows_);
  for (Index column = 0; column < columns(); ++column) add_to(column, x[column], result.data());
  return result;
}

Vector ColumnMatrix::transposed_times(const Vector& x) const {
  Vector result(columns());
  for (Index column = 0; column < columns(); ++column) result[column] = dot(column, x.data());
  return result;
}

Matrix ColumnMatrix::left_times(const Matrix& x) const {
  if (mostly_full()) return product(x, dense());
  Matrix result = Matrix::Zero(x.rows(), columns());
  for (Index column = 0; column < columns(); ++column) {
    for (std::size_t k = first_run_[column]; k < first_run_[column + 1]; ++k) {
      const Run& run = runs_[k];
      if (run.length == 1) {
        result.col(column) += values_[run.first] * x.col(run.row);
      } else {
        result.col(column).noalias() += x.middleCols(run.row, run.length) * values_of(run);
      }
    }
  }
  return result;
}

Matrix ColumnMatrix::dense() const {
  Matrix result = Matrix::Zero(rows_, columns());
  for (Index column = 0; column < columns(); ++column) add_to(column, 1, result.col(column).data());
  return result;
}

ColumnMatrix ColumnMatrix::transposed() const {
  std::vector<std::vector<std::pair<Index, double>>> entries(rows_);
  for (Index column = 0; column < columns(); ++column) {
    for_each(column, [&](Index row, double value) { entries[row].emplace_back(column, value); });
  }
  ColumnMatrix result(columns());
  for (const auto& row : entries) {
    for (const auto& [column, value] : row) result.add(column, value);
    result.end_column();
  }
  return result;
}

ColumnMatrix ColumnMatrix::times(const ColumnMatrix& b) const {
  ColumnMatrix result(rows_);
  Vector sum = Vector::Zero(rows_);
  std::vector<std::pair<Index, Index>> touched;  // The rows from `first` up to `second`.
  for (Index column = 0; column < b.columns(); ++column) {
    touched.clear();
    b.for_each(column, [&](Index term, double weight) {
      add_to(term, weight, sum.data());
      for (std::size_t k = first_run_[term]; k < first_run_[term + 1]; ++k) {
        touched.emplace_back(runs_[k].row, runs_[k].row + runs_[k].length);
      }
    });
    std::ranges::sort(touched);
    Index row = 0;
    for (const auto& [begin, end] : touched) {
      for (row = std::max(row, begin); row < end; ++row) {
        result.add(row, sum[row]);
        sum[row] = 0;
      }
    }
    result.end_column();
  }
  return result;
}

double ColumnMatrix::vector_cost() const {
  return vector_multiplication * static_cast<double>(values_.size()) +
         loop_start * static_cast<double>(runs_.size());
}

double ColumnMatrix::row_cost() const {
  return mostly_full() ? blocked_multiplication * rows_ * columns()
                       : vector_multiplication * static_cast<double>(values_.size());
}

bool ColumnMatrix::mostly_full() const {
  return vector_multiplication * static_cast<double>(values_.size()) >
         blocked_multiplication * rows_ * columns();
}

}  // namespace qtarget::detail
