// muParser parses the text, and its bytecode is read back as postfix words. It is given only our own names,
// and never evaluates for an agent: finding the first crossing takes bounds over time, which it cannot give.
#include "coordinator/scenario/formula.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <muParser.h>

#include <algorithm>
#include <numbers>

namespace entrain::scenario {
namespace {

using input::Value;

constexpr std::size_t kLongestFormula = 2000;
constexpr std::string_view kNameLetters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_0123456789";

std::vector<std::string_view> function_names() {
  std::vector<std::string_view> names;
  for (const OperationWord& operation : kOperationWords) {
    if (operation.is_function) names.push_back(operation.word);
  }
  return names;
}

// These functions are written out in other operations, so an agent need not know them. Their names are not
// reserved: a variable or a constant of the same name hides the function.
constexpr auto kShorthands = std::to_array<OperationWord>({{"sign", 1, true}, {"round", 1, true}});

// Where the operand begins that ends just before `end`, among postfix words.
template <class Iterator>
Iterator start_of_operand(Iterator end) {
  for (int missing = 1; missing > 0; --missing) {
    const auto operation = std::ranges::find(kOperationWords, *--end, &OperationWord::word);
    if (operation != kOperationWords.end()) missing += operation->operands;
  }
  return end;
}

class FormulaReader {
 public:
  FormulaReader(const Value& text, const Vocabulary& vocabulary)
      : value_(text), vocabulary_(vocabulary), text_(text.text()), names_(vocabulary.variables) {
    if (text_.size() > kLongestFormula)
      text.fail(fmt::format("a formula has at most {} characters", kLongestFormula));
    names_.insert(names_.end(), vocabulary.constants.begin(), vocabulary.constants.end());
    std::ranges::replace_if(
        text_, [](char letter) { return letter == '\n' || letter == '\r' || letter == '\t'; }, ' ');
    cells_.resize(names_.size());
  }

  Formula read() {
    try {
      define_names();
      parser_.SetExpr(in_muparser_syntax());
      static_cast<void>(parser_.Eval());
      refuse_chained_comparisons();
      Formula formula(words());
      refuse_e_as_exponential(formula.words());
      return formula;
    } catch (const mu::ParserError& error) {
      explain(error);
    } catch (const std::invalid_argument& error) {
      value_.fail(error.what());
    }
  }

 private:
  void define_names() {
    parser_.EnableOptimizer(false);
    parser_.ClearConst();
    parser_.ClearFun();
    parser_.DefineConst("pi", std::numbers::pi);
    for (std::size_t i = 0; i < names_.size(); ++i) parser_.DefineVar(names_[i], &cells_[i]);
    for (const OperationWord& operation : kOperationWords) {
      if (operation.is_function) define_function(operation);
    }
    for (const OperationWord& shorthand : kShorthands) {
      if (std::ranges::count(names_, shorthand.word) == 0) define_function(shorthand);
    }
  }

  void define_function(const OperationWord& function) {
    const std::string name(function.word);
    void* identity = const_cast<OperationWord*>(&function);  // it is only read
    if (function.operands == 1) {
      parser_.DefineFunUserData(
          name, +[](void*, double) { return 0.0; }, identity);
    } else {
      parser_.DefineFunUserData(
          name, +[](void*, const double*, int) { return 0.0; }, identity);
    }
  }

  // Python's ** is taken too, and so is a space before a function's bracket. Places stay as they are.
  [[nodiscard]] std::string in_muparser_syntax() const {
    std::string text = text_;
    for (std::size_t i = 0; i < text.size(); ++i) {
      const auto code = static_cast<unsigned char>(text[i]);
      if (code < ' ' || code > '~' || code == '"') fail_at(i, "a formula cannot have this character");
      if (text.compare(i, 2, "**") == 0) text.replace(i, 2, "^ ");
      const bool compares = text.compare(i, 2, "==") == 0 ||
                            (i > 0 && std::string_view("=<>!").find(text[i - 1]) != std::string_view::npos);
      if (code == '=' && !compares)
        fail_at(i, "a formula cannot assign; give only its right side, and compare with ==");
    }
    for (std::size_t place = 0; (place = text.find(" (")) != std::string::npos;) text.replace(place, 2, "( ");
    return text;
  }

  // muParser reads 1 < t < 2 as (1 < t) < 2, which is always true. With those brackets it is taken as meant.
  void refuse_chained_comparisons() const {
    std::vector<bool> compared{false};  // in the operand that is being read, at each depth of brackets
    for (std::size_t i = 0; i < text_.size(); ++i) {
      const char letter = text_[i];
      if (letter == '(') compared.push_back(false);
      if (letter == ')') compared.pop_back();
      if (std::string_view("&|?:,").find(letter) != std::string_view::npos) compared.back() = false;
      if (std::string_view("<>=!").find(letter) == std::string_view::npos) continue;
      if (compared.back())
        fail_at(i, "comparisons cannot be chained; join them with &&, as in 1 < t && t < 2");
      compared.back() = true;
      if (text_[i + 1] == '=') ++i;
    }
  }

  // Papers write e^(-t) for exp(-t), but in a system e is the error.
  void refuse_e_as_exponential(const std::vector<std::string>& words) const {
    const std::vector<std::string>& variables = vocabulary_.variables;
    if (std::ranges::count(variables, "e") == 0) return;
    for (auto word = words.begin(); word != words.end(); ++word) {
      if (*word != "^") continue;
      const auto exponent = start_of_operand(word);
      if (*std::prev(exponent) == "e" &&
          std::find_first_of(exponent, word, variables.begin(), variables.end()) != word)
        value_.fail("e is the agent's error here; for the exponential function write exp(...), not e^(...)");
    }
  }

  [[nodiscard]] std::vector<std::string> words() const {
    if (parser_.GetNumResults() != 1)
      value_.fail("a comma only parts the arguments of min and max; write 0.5, not 0,5");
    constexpr auto kBinary =
        std::to_array({"<=", ">=", "!=", "==", "<", ">", "+", "-", "*", "/", "^", "&&", "||"});
    static_assert(mu::cmLE == 0 && mu::cmADD == 6 && mu::cmLOR == kBinary.size() - 1);
    std::vector<std::string> words;
    for (const mu::SToken* token = parser_.GetByteCode().GetBase(); token->Cmd != mu::cmEND; ++token) {
      if (token->Cmd <= mu::cmLOR) {
        words.emplace_back(kBinary.at(token->Cmd));
      } else if (token->Cmd == mu::cmVAL) {
        words.push_back(fmt::to_string(std::abs(token->Val.data2)));
        if (std::signbit(token->Val.data2)) words.emplace_back("~");
      } else if (token->Cmd == mu::cmVAR) {
        words.push_back(names_.at(static_cast<std::size_t>(token->Val.ptr - cells_.data())));
      } else if (token->Cmd == mu::cmFUNC) {
        add_call(*token, words);
      } else if (token->Cmd == mu::cmENDIF) {
        words.emplace_back("?");
      } else if (token->Cmd != mu::cmIF && token->Cmd != mu::cmELSE) {
        value_.fail("a formula can only compute");
      }
    }
    return words;
  }

  void add_call(const mu::SToken& call, std::vector<std::string>& words) const {
    const auto* function = static_cast<const OperationWord*>(call.Fun.cb._pUserData);
    if (function == nullptr) {  // a leading + or -
      if (call.Fun.cb.call_fun<1>(1.0) < 0) words.emplace_back("~");
    } else if (function->word == "round") {
      words.insert(words.end(), {"0.5", "+", "floor"});
    } else if (function->word == "sign") {  // (a > 0) - (a < 0)
      const std::vector<std::string> operand(start_of_operand(words.end()), words.end());
      if (operand.size() > kLongestFormula) value_.fail("too many calls of sign stand within one another");
      words.insert(words.end(), {"0", ">"});
      words.insert(words.end(), operand.begin(), operand.end());
      words.insert(words.end(), {"0", "<", "-"});
    } else {
      // The count is negative for min and max, which take any number.
      words.insert(words.end(), call.Fun.argc < 0 ? -call.Fun.argc - 1 : 1, std::string(function->word));
    }
  }

  [[noreturn]] void explain(const mu::ParserError& error) const {
    const std::size_t end = text_.find_last_not_of(' ') + 1;
    const std::size_t place = std::min(static_cast<std::size_t>(error.GetPos()), end);
    switch (error.GetCode()) {
      case mu::ecUNASSIGNABLE_TOKEN:
        explain_stranger(text_.find_first_not_of(' ', place));
      case mu::ecEMPTY_EXPRESSION:
      case mu::ecUNEXPECTED_EOF:
        fail_at(end, "the formula ends too early");
      case mu::ecMISSING_PARENS:
        fail_at(end, "a bracket is not closed");
      case mu::ecMISSING_ELSE_CLAUSE:
        fail_at(end, "a ? lacks its :, as in t < 5 ? 0.1 : 0.01");
      case mu::ecTOO_MANY_PARAMS:
      case mu::ecTOO_FEW_PARAMS:
        fail_at(place, fmt::format("{} has the wrong number of arguments", error.GetToken()));
      default:
        break;
    }
    // muParser's place is at either end of the token, depending on its kind.
    const std::size_t start =
        error.GetToken().empty() ? std::string::npos : text_.rfind(error.GetToken(), place);
    fail_at(std::min(start, place), "this is out of place; is an operator or a value missing?");
  }

  [[noreturn]] void explain_stranger(std::size_t place) const {
    place = std::min(place, text_.size());
    const std::string name = text_.substr(place, text_.find_first_not_of(kNameLetters, place) - place);
    if (name.empty() || (name[0] >= '0' && name[0] <= '9'))
      fail_at(place, "this is no operator, number or name");
    if (const std::string rest = text_.substr(place, 3); rest.starts_with("e^") || rest == "e**")
      fail_at(place, "this formula has no 'e'; for the exponential function write exp(...)");
    std::vector<std::string_view> known = function_names();
    for (const OperationWord& shorthand : kShorthands) known.push_back(shorthand.word);
    if (std::ranges::count(known, name) > 0)
      fail_at(place, fmt::format("{0} needs brackets, as in {0}(q)", name));
    known.insert(known.begin(), names_.begin(), names_.end());
    const std::string hint = name.size() > 2 ? input::suggest(name, known) : "";
    const std::string& constants = vocabulary_.constants_words;
    fail_at(place,
            fmt::format("there is no '{}'{} This formula knows {}, {}", name, hint.empty() ? "." : hint,
                        fmt::join(known, ", "), constants.empty() ? "and pi" : "pi, and " + constants));
  }

  [[noreturn]] void fail_at(std::size_t place, const std::string& cause) const {
    const std::string rest = place < text_.size() ? fmt::format(" ('{:.12}')", text_.substr(place)) : "";
    value_.fail(fmt::format("at character {}{}: {}", place + 1, rest, cause));
  }

  const Value& value_;
  const Vocabulary& vocabulary_;
  std::string text_;
  std::vector<std::string> names_;  // the variables and then the constants
  std::vector<double> cells_;       // by whose addresses the bytecode knows them
  mu::Parser parser_;
};

// Whether any number in the value, at any depth, has a unit of time.
bool has_time_unit(const Value& value) {
  if (value.is_list()) return std::ranges::any_of(value.items(), has_time_unit);
  if (value.is_map())
    return std::ranges::any_of(value.entries(), has_time_unit, &std::pair<std::string, Value>::second);
  return value && parse_quantity(value.text(), Unit::time) && !parse_quantity(value.text(), Unit::number);
}

}  // namespace

Formula read_formula(const Value& text, const Vocabulary& vocabulary) {
  return FormulaReader(text, vocabulary).read();
}

Formula read_formula(const Value& text, const Value& constants) {
  Vocabulary vocabulary{.variables = {Formula::kVariables.begin(), Formula::kVariables.end()},
                        .constants_words = "what trigger.constants names"};
  for (const auto& [name, value] : constants.entries()) {
    check_formula_name(name, value, vocabulary.variables);
    vocabulary.constants.push_back(name);
  }
  return read_formula(text, vocabulary);
}

std::optional<std::string> mistaken_condition(const Formula& threshold) {
  constexpr auto kConditions =
      std::to_array<std::string_view>({"<", "<=", ">", ">=", "==", "!=", "&&", "||"});
  if (std::ranges::count(kConditions, threshold.words().back()) == 0) return std::nullopt;
  return "this is a condition, which gives only 0 or 1. Give only the size of error at which an agent "
         "broadcasts: for the rule e^2 >= 0.01 * q, write sqrt(0.01 * q)";
}

void check_formula_name(const std::string& name, const Value& place, const std::vector<std::string>& taken) {
  if (name.empty() || name.size() > 64 || name.find_first_not_of(kNameLetters) != std::string::npos ||
      (name[0] >= '0' && name[0] <= '9'))
    place.fail("a name has up to 64 letters from a to z, digits and _, and starts with no digit");
  if (name == "pi" || std::ranges::count(taken, name) + std::ranges::count(function_names(), name) > 0)
    place.fail(fmt::format("{} already has a meaning in a formula; choose another name", name));
}

void refuse_split_formula(const Value& map) {
  for (const auto& [name, value] : map.entries()) {
    if (!value && std::ranges::count(name, ')') > std::ranges::count(name, '('))
      value.fail("between { and }, a comma ends a formula; put the whole formula in quotes");
  }
}

Key constants_key(std::string help) {
  return {"constants",
          {"a map from names to numbers",
           R"({"type": "object", "additionalProperties": {"$ref": "#/definitions/perAgent"}})"},
          std::move(help)};
}

void read_constants(const Value& constants, const Roster& roster, Plan& plan) {
  for (const auto& [name, value] : constants.entries()) {
    plan.parameters[name] = roster.read(
        value, {name, has_time_unit(value) ? Unit::time : Unit::number, kAny, true}, std::nullopt);
  }
}

}  // namespace entrain::scenario
