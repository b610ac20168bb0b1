/**
 * @file
 * The library for C++17: handles that free themselves, exceptions, and views of results.
 *
 * Any C function that takes a context runs through neurocorr::context::call() or, if it makes a
 * handle, neurocorr::context::make(). Accessors take a handle's `get()`.
 */
#ifndef NEUROCORR_HPP
#define NEUROCORR_HPP

#include <neurocorr/neurocorr.h>

#include <array>
#include <cstddef>
#include <exception>
#include <functional>
#include <memory>
#include <stdexcept>
#include <string>
#include <tuple>
#include <type_traits>
#include <utility>

/** The C++ layer. */
namespace neurocorr
{

/** A failed call. `what()` is the context's message. */
class error : public std::runtime_error
{
  public:
    /** From a status and its cause. */
    error(ncorr_status status, const std::string &message)
        : std::runtime_error(message), status_(status)
    {
    }

    /** The kind of failure. */
    ncorr_status status() const noexcept
    {
        return status_;
    }

  private:
    ncorr_status status_;
};

/** @cond */
namespace detail
{

template <typename Type> struct traits;

#define NEUROCORR_HANDLE(name)                            \
    template <> struct traits<ncorr_##name> {             \
        static constexpr auto free = ncorr_##name##_free; \
    };
#define NEUROCORR_OPTIONS(name)                                   \
    template <> struct traits<ncorr_##name##_options> {           \
        static constexpr auto init = ncorr_##name##_options_init; \
    };
NEUROCORR_HANDLE(activity)
NEUROCORR_HANDLE(array)
NEUROCORR_HANDLE(audit)
NEUROCORR_HANDLE(ccg)
NEUROCORR_HANDLE(classes)
NEUROCORR_HANDLE(connections)
NEUROCORR_HANDLE(consensus)
NEUROCORR_HANDLE(context)
NEUROCORR_HANDLE(coupling)
NEUROCORR_HANDLE(csd)
NEUROCORR_HANDLE(fields)
NEUROCORR_HANDLE(graph)
NEUROCORR_HANDLE(k_scan)
NEUROCORR_HANDLE(kmeans)
NEUROCORR_HANDLE(network)
NEUROCORR_HANDLE(pca)
NEUROCORR_HANDLE(plaid)
NEUROCORR_HANDLE(prediction)
NEUROCORR_HANDLE(psth)
NEUROCORR_HANDLE(regression)
NEUROCORR_HANDLE(spikes)
NEUROCORR_HANDLE(table)
NEUROCORR_HANDLE(trials)
NEUROCORR_HANDLE(tsne)
NEUROCORR_HANDLE(tuning)
NEUROCORR_HANDLE(validation)
NEUROCORR_HANDLE(ward)
NEUROCORR_OPTIONS(align)
NEUROCORR_OPTIONS(audit)
NEUROCORR_OPTIONS(bootstrap)
NEUROCORR_OPTIONS(burstiness)
NEUROCORR_OPTIONS(ccg)
NEUROCORR_OPTIONS(change)
NEUROCORR_OPTIONS(chorus)
NEUROCORR_OPTIONS(classes)
NEUROCORR_OPTIONS(clean)
NEUROCORR_OPTIONS(consensus)
NEUROCORR_OPTIONS(count_correlation)
NEUROCORR_OPTIONS(coupling)
NEUROCORR_OPTIONS(csd)
NEUROCORR_OPTIONS(dynamics)
NEUROCORR_OPTIONS(edge)
NEUROCORR_OPTIONS(fields)
NEUROCORR_OPTIONS(five_node)
NEUROCORR_OPTIONS(flank)
NEUROCORR_OPTIONS(glm)
NEUROCORR_OPTIONS(hierarchy)
NEUROCORR_OPTIONS(in_out)
NEUROCORR_OPTIONS(jitter_test)
NEUROCORR_OPTIONS(k_scan)
NEUROCORR_OPTIONS(kmeans)
NEUROCORR_OPTIONS(layer)
NEUROCORR_OPTIONS(lfp)
NEUROCORR_OPTIONS(modulation)
NEUROCORR_OPTIONS(modules)
NEUROCORR_OPTIONS(pca)
NEUROCORR_OPTIONS(plaid)
NEUROCORR_OPTIONS(poisson)
NEUROCORR_OPTIONS(prediction)
NEUROCORR_OPTIONS(psth)
NEUROCORR_OPTIONS(regression)
NEUROCORR_OPTIONS(responsive)
NEUROCORR_OPTIONS(select)
NEUROCORR_OPTIONS(share)
NEUROCORR_OPTIONS(sheet)
NEUROCORR_OPTIONS(shuffle)
NEUROCORR_OPTIONS(simulation)
NEUROCORR_OPTIONS(spectral)
NEUROCORR_OPTIONS(spectrum)
NEUROCORR_OPTIONS(spikes_read)
NEUROCORR_OPTIONS(stimulus)
NEUROCORR_OPTIONS(surrogate)
NEUROCORR_OPTIONS(synapse)
NEUROCORR_OPTIONS(test)
NEUROCORR_OPTIONS(timing)
NEUROCORR_OPTIONS(trace)
NEUROCORR_OPTIONS(trials_read)
NEUROCORR_OPTIONS(tsne)
NEUROCORR_OPTIONS(validation)
#undef NEUROCORR_HANDLE
#undef NEUROCORR_OPTIONS

struct deleter {
    template <typename Type> void operator()(Type *owned) const noexcept
    {
        traits<Type>::free(owned);
    }
};

template <typename Type, typename = void> constexpr bool is_handle = false;
template <typename Type>
constexpr bool is_handle<Type, std::void_t<typename Type::deleter_type>> = true;

template <typename Type, typename = void> constexpr bool has_data = false;
template <typename Type>
constexpr bool has_data<Type, std::void_t<decltype(std::declval<Type &>().data())>> = true;

template <typename Type, typename = void> constexpr bool has_size = false;
template <typename Type>
constexpr bool has_size<Type, std::void_t<decltype(std::declval<Type &>().size())>> = true;

/* Characters with a terminator, which last until the call has returned. */
struct terminated {
    std::string text;
    operator const char *() const noexcept
    {
        return text.c_str();
    }
};

template <typename Given> bool is_zero([[maybe_unused]] const Given &given) noexcept
{
    if constexpr (std::is_integral_v<Given>)
        return given == 0;
    else
        return false;
}

/*
 * An empty vector's data may be a null pointer, which many functions read as "all" or "none given".
 * Before a count of 0 it means no values, so it gets an address.
 */
template <typename Value> Value *address_of_none(Value *data, bool count_is_zero) noexcept
{
    static std::max_align_t nothing;
    return data == nullptr && count_is_zero ? static_cast<Value *>(static_cast<void *>(&nothing))
                                            : data;
}

template <typename Parameter, typename Given>
auto pass(Given &&given, [[maybe_unused]] bool next_is_zero)
{
    using plain = std::remove_reference_t<Given>;
    if constexpr (std::is_convertible_v<Given, Parameter>) {
        return static_cast<Parameter>(std::forward<Given>(given));
    } else if constexpr (is_handle<plain>) {
        return given.get();
    } else if constexpr (has_data<plain> && has_size<plain> &&
                         std::is_same_v<Parameter, const char *>) {
        return terminated{std::string(given.data(), given.data() + given.size())};
    } else if constexpr (has_data<plain>) {
        return address_of_none(given.data(), next_is_zero);
    } else {
        static_assert(std::is_lvalue_reference_v<Given> || !std::is_integral_v<plain>,
                      "write nullptr for a null pointer: NULL and 0 arrive here as integers");
        return &given;
    }
}

} // namespace detail
/** @endcond */

/** Owns a handle, as in `handle<ncorr_spikes>`. */
template <typename Type> using handle = std::unique_ptr<Type, detail::deleter>;

/** Options with their defaults, as in `options<ncorr_ccg_options>()`. */
template <typename Options> Options options()
{
    Options defaults;
    detail::traits<Options>::init(&defaults, sizeof defaults);
    return defaults;
}

/** A zeroed struct with its `size` set, as in `sized<ncorr_spike_arrays>()`. */
template <typename Struct> Struct sized()
{
    Struct zeroed{};
    zeroed.size = sizeof zeroed;
    return zeroed;
}

/** Stands for an output that goes to a handle, as in `call(function, out(spikes), out(trials))`. */
template <typename Type> class out
{
  public:
    /** The handle takes what was made at the end of the statement, unless that throws. */
    explicit out(handle<Type> &owner) noexcept : owner_(owner)
    {
    }
    out(const out &) = delete;
    out &operator=(const out &) = delete;
    ~out()
    {
        handle<Type> made(made_);
        if (made != nullptr && std::uncaught_exceptions() == exceptions_)
            owner_ = std::move(made);
    }

    /** The argument of the C function. */
    operator Type **() noexcept
    {
        return &made_;
    }

  private:
    handle<Type> &owner_;
    Type *made_ = nullptr;
    int exceptions_ = std::uncaught_exceptions();
};

/** Owns a context. Like that, it serves one thread at a time. */
class context
{
  public:
    /** As ncorr_context_create(). */
    explicit context(const ncorr_allocator *allocator = nullptr)
        : callbacks_(std::make_unique<callbacks>())
    {
        const ncorr_status status = ncorr_context_create(allocator, out(context_));
        if (status != NCORR_OK)
            throw error(status, ncorr_status_text(status));
        ncorr_context_set_warning_callback(get(), warn, callbacks_.get());
        ncorr_context_set_progress_callback(get(), report, callbacks_.get());
    }

    /** The C context. */
    ncorr_context *get() const noexcept
    {
        return context_.get();
    }

    /** Sets the receiver of warnings. What it throws stops the call, and is thrown from there. */
    void on_warning(std::function<void(const char *message)> receiver)
    {
        callbacks_->warning = std::move(receiver);
    }

    /** Sets the receiver of progress, which cancels a call by throwing. */
    void on_progress(std::function<void(const char *stage, double fraction)> receiver)
    {
        callbacks_->progress = std::move(receiver);
    }

    /**
     * Calls a C function with this context and the @p arguments after it, and throws an error if
     * it fails. Where it takes a pointer, give that, or a handle, struct, vector, view or string.
     * A null pointer is `nullptr`. An empty vector before a count of 0 means no values, not all.
     */
    template <typename... Parameters, typename... Arguments>
    void call(ncorr_status (*function)(ncorr_context *, Parameters...), Arguments &&...arguments)
    {
        static_assert(sizeof...(Parameters) == sizeof...(Arguments),
                      "give every argument but the context, and to make() not the output");
        callbacks_->rethrow(); /* from a C function that was called with get() */
        const ncorr_status status = invoke(function, std::index_sequence_for<Arguments...>(),
                                           std::forward<Arguments>(arguments)...);
        callbacks_->rethrow();
        if (status != NCORR_OK)
            throw error(status, ncorr_context_error(get()));
    }

    /** As call(), for a function whose last argument is a new handle, which it returns. */
    template <typename... Parameters, typename... Arguments>
    [[nodiscard]] auto make(ncorr_status (*function)(ncorr_context *, Parameters...),
                            Arguments &&...arguments)
    {
        using last = std::tuple_element_t<sizeof...(Parameters) - 1, std::tuple<Parameters...>>;
        handle<std::remove_pointer_t<std::remove_pointer_t<last>>> made;
        call(function, std::forward<Arguments>(arguments)..., out(made));
        return made;
    }

  private:
    template <typename... Parameters, std::size_t... Places, typename... Arguments>
    ncorr_status invoke(ncorr_status (*function)(ncorr_context *, Parameters...),
                        std::index_sequence<Places...> /*places*/, Arguments &&...arguments)
    {
        [[maybe_unused]] const std::array<bool, sizeof...(Arguments) + 1> zeros{
            detail::is_zero(arguments)..., false};
        return function(get(), detail::pass<Parameters>(std::forward<Arguments>(arguments),
                                                        std::get<Places + 1>(zeros))...);
    }

    /* No exception may pass through the C library, so one waits here until the call returns. */
    struct callbacks {
        std::function<void(const char *)> warning;
        std::function<void(const char *, double)> progress;
        std::exception_ptr thrown;

        void rethrow()
        {
            if (thrown)
                std::rethrow_exception(std::exchange(thrown, nullptr));
        }

        template <typename Receiver, typename... Values>
        void run(const Receiver &receiver, Values... values) noexcept
        {
            try {
                if (receiver && !thrown)
                    receiver(values...);
            } catch (...) {
                thrown = std::current_exception();
            }
        }
    };

    static void warn(void *data, const char *message) noexcept
    {
        auto *own = static_cast<callbacks *>(data);
        own->run(own->warning, message);
    }

    static int report(void *data, const char *stage, double fraction) noexcept
    {
        auto *own = static_cast<callbacks *>(data);
        own->run(own->progress, stage, fraction);
        return own->thrown != nullptr;
    }

    std::unique_ptr<callbacks> callbacks_;
    handle<ncorr_context> context_;
};

/** Values that a handle owns, valid as long as that is. */
template <typename Value> class view
{
  public:
    /** Of @p size values. */
    view(const Value *data, std::size_t size) noexcept : data_(data), size_(size)
    {
    }

    const Value *data() const noexcept
    {
        return data_;
    } /**< The first value. */
    std::size_t size() const noexcept
    {
        return size_;
    } /**< Their number. */
    const Value *begin() const noexcept
    {
        return data_;
    } /**< For loops and algorithms. */
    const Value *end() const noexcept
    {
        return data_ + size_;
    } /**< For loops and algorithms. */
    const Value &operator[](std::size_t index) const noexcept
    {
        return data_[index];
    } /**< Unchecked. */

  private:
    const Value *data_;
    std::size_t size_;
};

/** A table's column as `double`, `int64_t` or `const char *`. Throws if it has no such column. */
template <typename Value> view<Value> column(const ncorr_table *table, const char *name)
{
    const Value *data = nullptr;
    if constexpr (std::is_same_v<Value, double>)
        data = ncorr_table_numbers(table, name);
    else if constexpr (std::is_same_v<Value, int64_t>)
        data = ncorr_table_integers(table, name);
    else
        data = ncorr_table_texts(table, name);
    if (data == nullptr)
        throw error(NCORR_ERROR_DATA,
                    std::string("there is no column '") + (name ? name : "") + "' of that type");
    return {data, ncorr_table_row_count(table)};
}

/** An array's values, row-major. */
inline view<double> values(const ncorr_array *array) noexcept
{
    return {ncorr_array_values(array), ncorr_array_length(array)};
}

/** The correlogram of one pair, by its place. Throws `std::out_of_range`. */
inline view<double> correlogram(const ncorr_ccg *ccg, std::size_t row, std::size_t column)
{
    const std::size_t columns = ncorr_ccg_column_count(ccg), lags = ncorr_ccg_lag_count(ccg);
    if (row >= ncorr_ccg_row_count(ccg) || column >= columns)
        throw std::out_of_range("there is no such row or column of correlograms");
    return {ncorr_ccg_values(ccg) + (row * columns + column) * lags, lags};
}

/** The weights from the unit at index @p row to every unit. Throws `std::out_of_range`. */
inline view<double> weights(const ncorr_graph *graph, std::size_t row)
{
    const std::size_t units = ncorr_graph_unit_count(graph);
    if (row >= units)
        throw std::out_of_range("there is no such unit in the graph");
    return {ncorr_graph_weights(graph) + row * units, units};
}

} // namespace neurocorr

#endif
