// An adjacency matrix in a MATLAB .mat file of any version: full or sparse, and of any real class.
//
// matio believes the sizes that a file announces, so it runs confined, in a process that ends with its work
// and therefore frees nothing. It also lets damage pass unseen, so the file's own lengths and checksums are
// checked first.
#include <dlfcn.h>
#include <fmt/format.h>
#include <matio.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <fstream>
#include <span>

#include "coordinator/input/bytes.hpp"
#include "coordinator/input/columns.hpp"
#include "coordinator/input/confined.hpp"
#include "coordinator/input/error.hpp"
#include "coordinator/input/text.hpp"
#include "coordinator/topology/formats/formats.hpp"

namespace entrain::topology {
namespace {

constexpr const char* kDamagedMatlab = "is not a whole MATLAB file; fetch or save it again";

struct Matio {
  decltype(&Mat_LogInitFunc) set_log;
  decltype(&Mat_Open) open;
  decltype(&Mat_VarReadNextInfo) next_description;
  decltype(&Mat_VarRead) read;
};

// The matio library is loaded when the first .mat file is met. It brings HDF5 and some thirty other
// libraries, which would more than double the time that every command takes to start.
const Matio& load_matio(const std::string& file) {
  static const std::optional<Matio> kLoaded = []() -> std::optional<Matio> {
    void* library = ::dlopen(ENTRAIN_MATIO_SONAME, RTLD_NOW | RTLD_LOCAL);
    Matio matio{};
    const auto find = [&]<typename Function>(Function& function, const char* name) {
      function = reinterpret_cast<Function>(::dlsym(library, name));
      return function != nullptr;
    };
    const bool whole = library != nullptr && find(matio.set_log, "Mat_LogInitFunc") &&
                       find(matio.open, "Mat_Open") && find(matio.next_description, "Mat_VarReadNextInfo") &&
                       find(matio.read, "Mat_VarRead");
    return whole ? std::optional(matio) : std::nullopt;
  }();
  if (kLoaded) return *kLoaded;
  throw InputError(file, 0,
                   "is a MATLAB file, which needs the library " ENTRAIN_MATIO_SONAME
                   "; install it, or write the matrix with writematrix");
}

// The child process answers with a line that has the matrix's size and name, and then one MatrixEntry for
// each entry that is not zero.
struct MatrixEntry {
  AgentIndex row;
  AgentIndex column;
  double value;
};

// After a header, versions 5 to 7 are a series of elements: a type, a length, and that many bytes.
void check_elements(const GraphFile& file) {
  constexpr std::size_t kHeader = 128;
  constexpr std::uint32_t kCompressed = 15;
  std::string_view rest = file.text;
  if (!rest.starts_with("MATLAB 5.0") && !has_matlab_header(rest, 1)) return;
  if (rest.size() < kHeader) throw InputError(file.name, 0, kDamagedMatlab);
  const bool little_endian = rest[kHeader - 2] == 'I';
  const auto take_word = [&] {
    std::uint32_t word = 0;
    for (std::size_t i = 0; i < 4; ++i)
      word = word << 8U | static_cast<unsigned char>(rest[little_endian ? 3 - i : i]);
    rest.remove_prefix(4);
    return word;
  };
  std::size_t unpacked = 0;
  for (rest.remove_prefix(kHeader); rest.size() >= 8;) {
    const std::uint32_t type = take_word();
    const std::uint32_t length = take_word();
    if (length > rest.size()) throw InputError(file.name, 0, kDamagedMatlab);
    if (type == kCompressed)
      unpacked += input::unpacked_size(rest.substr(0, length), file.name, kMaxFileBytes, unpacked);
    rest.remove_prefix(length);
  }
}

// matio reads only from a path, and the user's may be packed or a pipe.
class UnpackedCopy {
 public:
  explicit UnpackedCopy(const GraphFile& file)
      : path_(std::filesystem::temp_directory_path() / "entrain-XXXXXX") {
    const int descriptor = ::mkstemp(path_.data());
    if (descriptor < 0) throw std::system_error(errno, std::generic_category(), "cannot make " + path_);
    ::close(descriptor);
    if (std::ofstream(path_, std::ios::binary) << file.text << std::flush) return;
    ::unlink(path_.c_str());
    throw std::runtime_error("cannot write " + path_);
  }
  UnpackedCopy(const UnpackedCopy&) = delete;
  UnpackedCopy& operator=(const UnpackedCopy&) = delete;
  ~UnpackedCopy() { ::unlink(path_.c_str()); }

  [[nodiscard]] const char* path() const { return path_.c_str(); }

 private:
  std::string path_;
};

using Variables = std::vector<std::pair<std::string, const matvar_t*>>;

// Adds the variable, or the fields of a single struct under names such as "Problem.A".
void add_variable(const std::string& name, const matvar_t* variable, Variables& found) {
  const bool one_struct = variable->class_type == MAT_C_STRUCT && variable->rank == 2 &&
                          variable->dims[0] == 1 && variable->dims[1] == 1 && variable->data != nullptr;
  if (!one_struct) {
    found.emplace_back(name, variable);
    return;
  }
  for (const matvar_t* field :
       std::span(static_cast<matvar_t**>(variable->data), variable->nbytes / sizeof(matvar_t*))) {
    if (field != nullptr && field->name != nullptr) add_variable(name + "." + field->name, field, found);
  }
}

bool is_square_matrix(const matvar_t& variable) {
  const bool numeric = variable.class_type >= MAT_C_SPARSE && variable.class_type <= MAT_C_UINT64;
  return numeric && variable.rank == 2 && variable.dims[0] == variable.dims[1] && variable.dims[0] > 1;
}

double element_of(const void* data, matio_types type, std::size_t index) {
  const auto as = [&]<typename Number>(Number) {
    return static_cast<double>(static_cast<const Number*>(data)[index]);
  };
  switch (type) {
    case MAT_T_DOUBLE:
      return as(double{});
    case MAT_T_SINGLE:
      return as(float{});
    case MAT_T_INT8:
      return as(std::int8_t{});
    case MAT_T_UINT8:
      return as(std::uint8_t{});
    case MAT_T_INT16:
      return as(std::int16_t{});
    case MAT_T_UINT16:
      return as(std::uint16_t{});
    case MAT_T_INT32:
      return as(std::int32_t{});
    case MAT_T_UINT32:
      return as(std::uint32_t{});
    case MAT_T_INT64:
      return as(std::int64_t{});
    case MAT_T_UINT64:
      return as(std::uint64_t{});
    default:
      return NAN;
  }
}

// This class runs only in the confined child process.
class MatlabReader {
 public:
  MatlabReader(const GraphFile& file, const Matio& matio) : file_(file), matio_(matio) {}

  std::string answer(const char* path) {
    matio_.set_log("entrain", [](int level, auto /*message*/) {
      complained_ = complained_ || level <= MATIO_LOG_LEVEL_CRITICAL;
    });
    mat_t* opened = matio_.open(path, MAT_ACC_RDONLY);
    if (opened == nullptr) fail(kDamagedMatlab);
    Variables described;
    while (const matvar_t* variable = matio_.next_description(opened)) {
      if (variable->name != nullptr && *variable->name != '\0')
        add_variable(variable->name, variable, described);
    }
    const auto& [name, description] = choose(described);
    check(*description);
    complained_ = false;  // earlier complaints were about other variables
    const std::string outer = name.substr(0, name.find('.'));
    Variables loaded;
    if (const matvar_t* variable = matio_.read(opened, outer.c_str())) add_variable(outer, variable, loaded);
    const auto matrix = std::ranges::find(loaded, name, &Variables::value_type::first);
    if (complained_ || matrix == loaded.end() || matrix->second->data == nullptr) fail(kDamagedMatlab);
    size_ = matrix->second->dims[0];
    answer_ = fmt::format("{} the variable {}{}\n", size_, input::excerpt(name), others(described, name));
    matrix->second->class_type == MAT_C_SPARSE ? add_sparse(*matrix->second) : add_full(*matrix->second);
    return std::move(answer_);
  }

 private:
  [[noreturn]] void fail(const std::string& cause) const { throw InputError(file_.name, 0, cause); }

  static std::string others(const Variables& variables, const std::string& name) {
    std::vector<std::string> labels;
    for (const auto& variable : variables) {
      if (variable.first != name) labels.push_back(input::excerpt(variable.first));
    }
    return labels.empty() ? "" : ", and not " + input::brief_list(labels);
  }

  [[nodiscard]] const Variables::value_type& choose(const Variables& variables) const {
    const std::string_view wanted = file_.columns.name(Role::weight);
    std::vector<std::string> squares;
    const Variables::value_type* last = nullptr;
    for (const auto& variable : variables) {
      if (wanted.empty() && (variable.first == "mpc.branch" || variable.first == "branch"))
        fail(fmt::format("is a MATPOWER case, which Entrain does not read; {}", kMatpowerRemedy));
      if (!is_square_matrix(*variable.second)) continue;
      if (variable.first == wanted) return variable;
      squares.push_back(input::excerpt(variable.first));
      last = &variable;
    }
    if (last == nullptr && complained_) fail(kDamagedMatlab);
    if (last == nullptr)
      fail(
          "holds no square matrix of numbers; save one with -v7, such as A = adjacency(G) for a graph object "
          "G");
    if (squares.size() == 1 && wanted.empty()) return *last;
    fail(fmt::format(
        "{}; set `columns: {{weight: NAME}}` to the adjacency matrix among {}",
        wanted.empty() ? "holds several square matrices" : "has no square matrix " + input::excerpt(wanted),
        input::brief_list(squares)));
  }

  void check(const matvar_t& matrix) const {
    if (matrix.isComplex != 0) fail("the matrix is complex; save its abs or its real part");
    const auto size = static_cast<double>(matrix.dims[0]);
    if (const std::string fault = size_fault(size, 0); !fault.empty()) fail(fault);
    if (matrix.class_type != MAT_C_SPARSE && size * size * sizeof(double) > kMaxFileBytes)
      fail(fmt::format("a full matrix of {} rows is larger than the limit of {} MiB; save it as sparse", size,
                       kMaxFileBytes >> 20));
  }

  void add(std::size_t row, std::size_t column, double value) {
    if (value == 0) return;
    if (row >= size_) fail(kDamagedMatlab);
    if (!std::isfinite(value))
      fail(fmt::format("row {}, column {} is {}; write 0 for no link", row + 1, column + 1, value));
    const MatrixEntry entry{static_cast<AgentIndex>(row), static_cast<AgentIndex>(column), value};
    answer_.append(reinterpret_cast<const char*>(&entry), sizeof entry);
  }

  // Full and sparse matrices are both stored column after column.
  void add_full(const matvar_t& matrix) {
    if (matrix.data_size <= 0 || matrix.nbytes / static_cast<std::size_t>(matrix.data_size) < size_ * size_)
      fail(kDamagedMatlab);
    for (std::size_t i = 0; i < size_ * size_; ++i)
      add(i % size_, i / size_, element_of(matrix.data, matrix.data_type, i));
  }

  void add_sparse(const matvar_t& matrix) {
    const auto& sparse = *static_cast<const mat_sparse_t*>(matrix.data);
    if (sparse.njc != size_ + 1 || !std::is_sorted(sparse.jc, sparse.jc + sparse.njc) ||
        sparse.jc[size_] > std::min(sparse.nir, sparse.ndata)) {
      fail(kDamagedMatlab);
    }
    for (std::size_t column = 0; column < size_; ++column) {
      for (std::size_t i = sparse.jc[column]; i < sparse.jc[column + 1]; ++i)
        add(sparse.ir[i], column, matrix.isLogical != 0 ? 1 : element_of(sparse.data, matrix.data_type, i));
    }
  }

  static inline bool complained_ = false;
  const GraphFile& file_;
  const Matio& matio_;
  std::size_t size_ = 0;
  std::string answer_;
};

}  // namespace

Graph read_matlab(const GraphFile& file) {
  check_elements(file);
  const Matio& matio = load_matio(file.name);
  const UnpackedCopy copy(file);
  const std::string answer =
      input::run_confined(file.name, [&] { return MatlabReader(file, matio).answer(copy.path()); });
  std::string_view entries = answer;
  const std::string_view title = input::take_line(entries);
  GraphBuilder builder(file);
  builder.use_names(counted_names(std::stoul(std::string(title))));
  for (MatrixEntry entry{}; entries.size() >= sizeof entry; entries.remove_prefix(sizeof entry)) {
    std::memcpy(&entry, entries.data(), sizeof entry);
    builder.entry(entry.row, entry.column, entry.value, false, 0);
  }
  return builder.finish(fmt::format("a MATLAB file; weights from{}", title.substr(title.find(' '))));
}

}  // namespace entrain::topology
