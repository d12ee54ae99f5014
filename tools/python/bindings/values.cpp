#include "values.hpp"

#include <nanobind/ndarray.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "io/packed_rows.hpp"
#include "io/scalars.hpp"
#include "io/table_source.hpp"
#include "qtarget/error.hpp"

namespace qtarget::python {
namespace {

using detail::Node;

nb::object scalar_of(const Node& node) {
  const std::string& text = node.text;
  if (node.quoted) return nb::cast(text);
  if (const auto real = detail::parse_real(text)) {
    const auto count = detail::parse_count(text);
    return count && text.find_first_of(".eE") == text.npos ? nb::cast(*count) : nb::cast(*real);
  }
  const auto flag = detail::parse_flag(text);
  return flag ? nb::cast(*flag) : nb::cast(text);
}

using NumberArray = nb::ndarray<const double, nb::ndim<2>, nb::c_contig, nb::device::cpu>;

Table named_table(std::string name, const NumberArray& rows) {
  detail::NumberRows numbers{{rows.data(), rows.data() + rows.size()}, {}};
  for (std::size_t i = 1; i <= rows.shape(0); ++i) numbers.ends.push_back(i * rows.shape(1));
  return Table(std::make_shared<const detail::TableSource>(
      detail::TableSource{std::move(name), std::move(numbers)}));
}

}  // namespace

Node node_of(nb::handle value) {
  if (value.is_none()) return {};
  if (nb::isinstance<nb::bool_>(value)) return Node::flag(nb::cast<bool>(value));
  if (nb::isinstance<nb::str>(value)) return Node::string(nb::cast<std::string>(value));
  if (nb::isinstance<Table>(value)) {
    return {.kind = Node::Kind::table, .table = nb::cast<Table>(value)};
  }
  if (nb::isinstance<nb::dict>(value)) {
    Node map = Node::map();
    for (const auto [key, item] : nb::borrow<nb::dict>(value)) {
      map.set(nb::cast<std::string>(key), node_of(item));
    }
    return map;
  }
  if (nb::isinstance<nb::list>(value)) {
    Node list = Node::list();
    for (const nb::handle item : value) list.items.push_back(node_of(item));
    return list;
  }
  // Python's own spelling of a number keeps every bit, and tells 1.0 from 1.
  return {.kind = Node::Kind::scalar, .text = nb::repr(value).c_str()};
}

nb::object object_of(const Node& node) {
  if (node.kind == Node::Kind::scalar) return scalar_of(node);
  if (node.kind == Node::Kind::null) return nb::none();
  nb::list items;
  detail::for_each_item(node, [&](const Node& item) { items.append(object_of(item)); });
  if (node.is_list()) return items;
  nb::dict map;
  for (std::size_t i = 0; i < node.keys.size(); ++i) map[nb::cast(node.keys[i])] = items[i];
  return map;
}

Index index_of(nb::handle value, const char* key) {
  if (Index index = 0; PyIndex_Check(value.ptr()) != 0 && nb::try_cast(value, index)) return index;
  throw InputError(key, std::string("must be an index, not ") + nb::repr(value).c_str());
}

State state_of(nb::handle value, const char* key) {
  if (std::vector<double> reals; nb::try_cast(value, reals) && !reals.empty()) {
    return State(std::span<const double>(reals));
  }
  return index_of(value, key);
}

nb::object object_of(const State& state) {
  return state.is_index() ? nb::cast(state.index()) : array_of(state.values());
}

nb::object array_of(std::span<const double> values) {
  const nb::object empty = nb::module_::import_("numpy").attr("empty")(values.size());
  std::copy(values.begin(), values.end(), nb::cast<nb::ndarray<double>>(empty).data());
  return empty;
}

void bind_tables(nb::module_& module) {
  nb::class_<Table>(module, "Table")
      .def_static("from_numbers", &named_table, nb::arg("name"), nb::arg("rows"))
      .def_static("from_csv", &Table::from_csv, nb::arg("name"), nb::arg("text"));
}

}  // namespace qtarget::python
