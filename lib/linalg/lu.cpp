#include "linalg/lu.hpp"

#include <Eigen/LU>

namespace qtarget::detail {

std::function<Matrix(const Matrix&)> lu_solver(const Matrix& a) {
  return [lu = Eigen::PartialPivLU<Matrix>(a)](const Matrix& b) -> Matrix {
    // The solver for several columns copies the factors, which costs more than solving for one.
    if (b.cols() == 1) return Vector(lu.solve(Vector(b)));
    return lu.solve(b);
  };
}

}  // namespace qtarget::detail
