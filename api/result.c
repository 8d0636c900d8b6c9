/* Progress records and results as JSON. */
#include "api/result.h"

#include "api/json_write.h"

void progress_write(buffer *out, const waring_progress *record, int64_t seq, int attempt)
{
    json_put_integer(out, "{\"seq\":", seq);
    json_put_integer(out, ",\"attempt\":", attempt);
    json_put_integer(out, ",\"start\":", record->start);
    json_put_integer(out, ",\"rank\":", record->rank);
    json_put_string(out, ",\"phase\":", waring_phase_name(record->phase));
    json_put_integer(out, ",\"iteration\":", record->iteration);
    json_put_number(out, ",\"residual\":", record->residual);
    json_put_number(out, ",\"relative_residual\":", record->relative_residual);
    json_put_number(out, ",\"gradient_norm\":", record->gradient_norm);
    json_put_number(out, ",\"radius\":", record->radius);
    json_put_number(out, ",\"rho\":", record->rho);
    buffer_add_text(out, record->phase == WARING_PHASE_INIT ? ",\"accepted\":null"
                         : record->accepted                 ? ",\"accepted\":true"
                                                            : ",\"accepted\":false");
    json_put_number(out, ",\"elapsed_seconds\":", record->elapsed_seconds);
    buffer_add_text(out, "}");
}

/* Takes `item`. Gives the list, or NULL once anything has failed. */
static json_t *append(json_t *list, json_t *item)
{
    if (json_array_append_new(list, item) != 0) {
        json_decref(list);
        return NULL;
    }
    return list;
}

static json_t *warnings_json(const waring_result *result)
{
    json_t *list = json_array();
    for (int k = 0; k < result->warning_count; k++) {
        const waring_warning *warning = &result->warnings[k];
        list = append(list, json_pack("{ss ss}", "code", waring_warning_name(warning->code),
                                      "message", warning->message));
    }
    return list;
}

static json_t *rank_search_json(const waring_result *result)
{
    json_t *list = json_array();
    for (int k = 0; k < result->rank_search_count; k++) {
        const waring_rank_trial *trial = &result->rank_search[k];
        list = append(list, json_pack("{si so}", "rank", trial->rank, "relative_residual",
                                      json_finite(trial->relative_residual)));
    }
    return list;
}

json_t *result_to_json(const waring_result *result)
{
    size_t rank = (size_t)result->rank;
    size_t parts = result->field == WARING_COMPLEX ? 2 : 1;
    /* clang-format off */
    json_t *out = json_pack("{so so si ss so so so sb ss ss* ss ss si si so so so ss*}",
        "weights", json_vector(result->weights, rank, 1),
        "vectors", json_matrix(result->vectors, rank, (size_t)result->dimension, parts),
        "rank", result->rank,
        "field", waring_field_name(result->field),
        "residual", json_finite(result->residual),
        "relative_residual", json_finite(result->relative_residual),
        "residual_bound", json_finite(result->residual_bound),
        "converged", result->converged,
        "stop_reason", waring_stop_reason_name(result->stop_reason),
        "stop_message", result->stop_message,
        "method", waring_method_name(result->method),
        "init", waring_init_name(result->init),
        "iterations", result->iterations,
        "starts", result->starts,
        "condition_number", json_finite(result->condition_number),
        "warnings", warnings_json(result),
        "solve_seconds", json_finite(result->solve_seconds),
        "rank_criterion", result->rank_criterion);
    /* clang-format on */
    bool searched = result->rank_search_count > 0 || result->rank_criterion;
    if (json_object_set_new(out, "dimension", json_integer(result->dimension)) != 0 ||
        (searched && json_object_set_new(out, "rank_search", rank_search_json(result)) != 0)) {
        json_decref(out);
        return NULL;
    }
    return out;
}
