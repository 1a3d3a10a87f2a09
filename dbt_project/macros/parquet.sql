{# How the pipeline stores a model: one pass from the query to Parquet in `data/`. dbt-duckdb's `external`
   materialization would hold the whole table in the database first, and writes a row of nulls for an empty result.

   `meta: {by_month: [SORT COLUMNS]}` gives a folder with a sorted file a month. The months before `due_month()` are there
   already, so such a model's rows must depend on no later month of its inputs. #}
{% materialization parquet, adapter='duckdb' %}
    {% set path, order = 'data/' ~ this.identifier ~ '.parquet', model.config.meta.get('by_month') %}
    {% call statement('main') %}
        {% if order %}
            copy (
                select *, {{ month_number('date') if 'date' in order else 'month' }} as part
                from (
                    {{ compiled_code }}
                )
                {% if due_month() %}
                    where {{ 'date >= ' ~ due_date() if 'date' in order else 'month >= ' ~ due_month() }}
                {% endif %}
            ) to '{{ path }}' (
                format parquet, partition_by part, order_by ({{ order | join(', ') }}), row_group_size 32768,
                overwrite_or_ignore
            );
            {# Holds the columns, even if there are no rows. Its name comes last, as DuckDB plans by the first file's size. #}
            copy (
                from (
                    {{ compiled_code }}
                ) limit 0
            ) to '{{ path }}/schema.parquet';
        {% else %}
            copy (
                {{ compiled_code }}
            ) to '{{ path }}' (format parquet);
        {% endif %}
        {{ parquet_view(this, path ~ ('/**/*.parquet' if order else '')) }}
    {% endcall %}
    {% do adapter.commit() %}
    {{ return({'relations': [this.incorporate(type='view')]}) }}
{% endmaterialization %}


{# The number of the model's first month that the pipeline needs; none if it is built whole. #}
{% macro due_month() %}
    {{ return(var('since', {}).get(this.identifier)) }}
{% endmacro %}


{% macro due_date() %}
    {{ return("date '%04d-%02d-01'" | format((due_month() - 1) // 12, (due_month() - 1) % 12 + 1)) }}
{% endmacro %}


{# The prices of the months that are due, and before them each of those firms' last price of a trading day. #}
{% macro due_prices() %}
    {%- set prices, calendars, days = ref('stg_prices'), ref('int_calendars'), ref('int_trading_days') -%}
    {%- if due_month() -%}
        (
            select * from {{ prices }} where date >= {{ due_date() }}
            union all
            select * from {{ prices }} semi join (
                select firm_id, max(date) as date
                from {{ prices }}
                inner join (select firm_id, calendar from {{ calendars }}) using (firm_id)
                semi join {{ days }} using (calendar, date)
                where date < {{ due_date() }}
                group by firm_id
                {# In the `where`, this would lead DuckDB to hash all the prices for the join. #}
                having firm_id in (select firm_id from {{ prices }} where date >= {{ due_date() }})
            ) using (firm_id, date)
        )
    {%- else -%}
        {{ prices }}
    {%- endif -%}
{% endmacro %}


{# The pipeline links a call's inputs into `data/`. Plain dbt reads the sources from the output folder PDFLOW_OUT. #}
{% macro register_inputs() %}
    {% if execute and target.name == 'pipeline' %}
        set memory_limit = '{{ var("memory_mb") | int }}MB';
        {% for name in var('inputs') %}
            {{ stored_view(name, 'data') }}
        {% endfor %}
    {% elif execute %}
        {% for source in graph.sources.values() %}
            {{ stored_view(source.name, env_var('PDFLOW_OUT', '../out') ~ '/work/' ~ source.name) }}
        {% endfor %}
    {% endif %}
{% endmacro %}


{% macro stored_view(name, folder) %}
    {% set path = modules.re.sub('([*?[])', '[\\1]', folder) | replace("'", "''") ~ '/' ~ name ~ '.parquet' %}
    {% set has_months = run_query("select count(*) from glob('" ~ path ~ "/*.parquet')")[0][0] %}
    {{ parquet_view(adapter.quote(name), path ~ '/*.parquet' if has_months else path) }}
{% endmacro %}


{% macro parquet_view(relation, pattern) %}
    create or replace view {{ relation }} as select * from read_parquet('{{ pattern }}', hive_partitioning = false);
{% endmacro %}
