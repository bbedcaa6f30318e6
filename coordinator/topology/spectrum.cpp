// The Laplacian's extreme eigenvalues.
//
// λ2 comes by Lanczos iteration. On the Laplacian itself that is quick for well-knit graphs and hopeless for
// long thin ones; those are the graphs whose Cholesky factor is sparse, so for them it runs on the inverse.
#define EIGEN_DONT_VECTORIZE  // halves the time to compile, and gives the same bits on every processor

#include <Spectra/SymEigsSolver.h>

#include <Eigen/Eigenvalues>
#include <Eigen/SparseCholesky>
#include <algorithm>
#include <bit>
#include <functional>

#include "coordinator/topology/paths.hpp"

namespace entrain::topology {
namespace {

using Matrix = Eigen::SparseMatrix<double>;
using Vector = Eigen::VectorXd;
using Permutation = Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, int>;

constexpr Eigen::Index kBasis = 24;
constexpr double kTolerance = 1e-6;
// Budgets count operations and not seconds, so that the answer does not depend on the machine.
constexpr double kProductOperations = 4e9;
constexpr double kFactorOperations = 6e9;
constexpr double kFactorEntries = 3e7;
constexpr double kOrderingEntries = 2.1e6;
constexpr AgentIndex kMostAgentsForDense = 200;
constexpr LinkIndex kMostLinksForLargest = 200'000;

// A symmetric operator in the form that Spectra takes.
struct Operator {
  using Scalar = double;
  Eigen::Index size;
  std::function<void(Vector&)> apply;

  [[nodiscard]] Eigen::Index rows() const { return size; }
  [[nodiscard]] Eigen::Index cols() const { return size; }
  void perform_op(const double* in, double* out) const {
    Vector vector(size);
    std::copy_n(in, size, vector.data());
    apply(vector);
    std::copy_n(vector.data(), size, out);
  }
};

// Spectra 1.0 goes astray if its first product is an eigenvector already, as it is on a complete graph.
std::optional<double> eigenvalue_of_first_product(const Operator& product, Vector start) {
  product.apply(start);
  start.normalize();
  Vector image = start;
  product.apply(image);
  const double value = start.dot(image);
  return (image - value * start).norm() <= kTolerance * value ? std::optional(value) : std::nullopt;
}

std::optional<double> largest_eigenvalue(Operator product, Eigen::Index restarts) {
  const Vector start = Spectra::SimpleRandom<double>(1).random_vec(product.size);
  if (const std::optional<double> value = eigenvalue_of_first_product(product, start)) return value;
  Spectra::SymEigsSolver<Operator> solver(product, 1, std::min(kBasis, product.size));
  solver.init(start.data());
  solver.compute(Spectra::SortRule::LargestAlge, restarts, kTolerance);
  if (solver.info() != Spectra::CompInfo::Successful) return std::nullopt;
  return solver.eigenvalues()[0];
}

// The lower triangle of (L + L^T) / (2 scale).
Matrix laplacian(const Network& network, double scale) {
  std::vector<Eigen::Triplet<double>> entries;
  std::vector<double> diagonal(network.agents());
  for (AgentIndex agent = 0; agent < network.agents(); ++agent) {
    for (const LinkIndex link : network.links_of(agent)) {
      const AgentIndex other = network.sender[link];
      const double half = network.weight[link] / (2 * scale);
      entries.emplace_back(std::max(agent, other), std::min(agent, other), -half);
      diagonal[agent] += half;
      diagonal[other] += half;
    }
  }
  for (AgentIndex agent = 0; agent < network.agents(); ++agent)
    entries.emplace_back(agent, agent, diagonal[agent]);
  Matrix matrix(network.agents(), network.agents());
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

// The eigenvalues are at most 2, so adding 3 to that of the constant vector leaves λ2 the smallest.
std::optional<double> by_products(const Matrix& lower, Eigen::Index restarts) {
  const auto negated = [&](Vector& vector) {
    const Vector product = lower.selfadjointView<Eigen::Lower>() * vector;
    const double constant = 3 * vector.mean();
    vector = -(product.array() + constant);
  };
  const auto value = largest_eigenvalue({lower.rows(), negated}, restarts);
  return value ? std::optional(-*value) : std::nullopt;
}

// Counts the factor's entries along the elimination tree, and gives up as soon as they are too many.
bool affordable_factor(const Matrix& upper) {
  const auto size = static_cast<std::size_t>(upper.rows());
  std::vector<std::size_t> parent(size, size);
  std::vector<std::size_t> visited_for(size, size);
  std::vector<double> height(size);
  double entries = 0;
  double operations = 0;
  for (std::size_t row = 0; row < size; ++row) {
    visited_for[row] = row;
    for (Matrix::InnerIterator entry(upper, static_cast<Eigen::Index>(row)); entry; ++entry) {
      for (auto column = static_cast<std::size_t>(entry.index()); visited_for[column] != row;) {
        visited_for[column] = row;
        if (parent[column] == size) parent[column] = row;
        operations += 2 * ++height[column];
        ++entries;
        column = parent[column];
      }
    }
    if (entries > kFactorEntries || operations > kFactorOperations) return false;
  }
  return true;
}

// Tying one agent to ground makes the Laplacian regular; between centrings its inverse is the pseudo-inverse.
std::optional<double> by_inverse(const Matrix& lower) {
  Permutation order;
  Eigen::AMDOrdering<int>()(lower.selfadjointView<Eigen::Lower>(), order);
  const Permutation place = order.inverse();
  Matrix upper(lower.rows(), lower.cols());
  upper.selfadjointView<Eigen::Upper>() = lower.selfadjointView<Eigen::Lower>().twistedBy(place);
  if (!affordable_factor(upper)) return std::nullopt;
  for (Matrix::InnerIterator entry(upper, upper.cols() - 1); entry; ++entry) {
    if (entry.row() == entry.col()) entry.valueRef() += 1;
  }
  const Eigen::SimplicialLDLT<Matrix, Eigen::Upper, Eigen::NaturalOrdering<int>> factor(upper);
  if (factor.info() != Eigen::Success || factor.vectorD().minCoeff() <= 0) return std::nullopt;
  const auto inverse = [&](Vector& vector) {
    const Vector centred = vector.array() - vector.mean();
    vector = factor.solve(centred);
    vector.array() -= vector.mean();
  };
  const auto value = largest_eigenvalue({lower.rows(), inverse}, 20);
  return value ? std::optional(1 / *value) : std::nullopt;
}

// Whether every agent is within a few hops of the first, as in a random graph and not in a lattice.
bool is_well_knit(const Network& network) {
  const auto few = static_cast<AgentIndex>(3 * std::bit_width(network.agents()));
  const std::vector<Branch> tree = breadth_first(network, std::array{AgentIndex{0}}, Toward::senders);
  return tree.size() == network.agents() && tree.back().hops < few;
}

double largest_pull(const Network& network) {
  double largest = 0;
  for (AgentIndex agent = 0; agent < network.agents(); ++agent) {
    largest = std::max(largest, network.degree(agent) - network.self_weight[agent]);
  }
  return largest;
}

// |1 - h λ| < 1 for each eigenvalue λ but the one at 0.
std::optional<double> stable_period_of_digraph(const Network& network, double scale) {
  Eigen::MatrixXd matrix = Eigen::MatrixXd::Zero(network.agents(), network.agents());
  for (AgentIndex agent = 0; agent < network.agents(); ++agent) {
    for (const LinkIndex link : network.links_of(agent)) {
      matrix(agent, network.sender[link]) -= network.weight[link] / scale;
      matrix(agent, agent) += network.weight[link] / scale;
    }
  }
  // Eigen's EigenSolver does the same, but its code for eigenvectors takes a quarter of a minute to compile.
  Eigen::RealSchur<Eigen::MatrixXd> schur;
  matrix = Eigen::HessenbergDecomposition<Eigen::MatrixXd>(matrix).matrixH();
  if (schur.computeFromHessenberg(matrix, matrix, false).info() != Eigen::Success) return std::nullopt;
  const Eigen::MatrixXd& blocks = schur.matrixT();
  double longest = std::numeric_limits<double>::infinity();
  for (Eigen::Index first = 0, last = 0; first < blocks.rows(); first = ++last) {
    // A block of two holds a conjugate pair. Its trace is 2 Re λ, and its determinant |λ|².
    if (first + 1 < blocks.rows() && blocks(first + 1, first) != 0) ++last;
    const double across = last > first ? blocks(first, last) * blocks(last, first) : 0;
    const double norm = blocks(first, first) * blocks(last, last) - across;
    if (norm > kTolerance * kTolerance)
      longest = std::min(longest, (blocks(first, first) + blocks(last, last)) / norm);
  }
  return longest / scale;
}

}  // namespace

double longest_stable_period(const Network& network) {
  const double scale = largest_pull(network);
  std::optional<double> exact;
  if (network.symmetric() && network.links() <= kMostLinksForLargest) {
    const Matrix lower = laplacian(network, scale);
    const auto product = [&](Vector& vector) {
      vector = Vector(lower.selfadjointView<Eigen::Lower>() * vector);
    };
    if (const auto value = largest_eigenvalue({lower.rows(), product}, 30)) exact = 2 / (*value * scale);
  } else if (network.agents() <= kMostAgentsForDense) {
    exact = stable_period_of_digraph(network, scale);
  }
  return exact.value_or(1 / scale);  // by Gershgorin's discs
}

std::optional<double> algebraic_connectivity(const Network& network) {
  if (network.links() == 0) return 0.0;
  const double agents = network.agents();
  const double entries = agents + network.links() / 2.0;
  const auto restarts =
      static_cast<Eigen::Index>(std::min(kProductOperations / (kBasis * (entries + kBasis * agents)), 300.0));
  const bool knit = agents > 300 && is_well_knit(network);
  const bool try_products = restarts >= (knit ? 3 : 30);
  // Ordering a large well-knit graph takes long and finds no sparse factor, unless it is nearly a tree.
  const bool try_inverse =
      entries <= kOrderingEntries && (!knit || agents <= 30'000 || entries < 2.1 * agents);
  if (!try_products && !try_inverse) return std::nullopt;

  const double scale = largest_pull(network);
  const Matrix lower = laplacian(network, scale);
  std::optional<double> value;
  if (try_products && knit) value = by_products(lower, restarts);
  if (!value && try_inverse) value = by_inverse(lower);
  if (!value && try_products && !knit) value = by_products(lower, restarts);
  return value ? std::optional(*value * scale) : std::nullopt;
}

}  // namespace entrain::topology
