{% set flows = ['net_income', 'revenue', 'ebit', 'dividends', 'interest_expense'] %}

with statements as (
    select
        * exclude (period_months),
        -- A supervisor closes a bank or an insurer whose assets do not cover its customers, whenever their claims fall
        -- due. So only its long-term debt can wait, as for any firm that does not split its liabilities by maturity.
        case
            when current_liabilities is not null and is_bank_or_insurer is not true then current_liabilities
            else least(total_liabilities, greatest(
                0,
                current_liabilities,
                deposits + coalesce(short_term_debt, 0),
                total_liabilities - coalesce(long_term_debt, total_liabilities - current_liabilities, 0)
            ))
        end as due,
        coalesce(short_term_debt + long_term_debt, short_term_debt, long_term_debt, total_liabilities - deposits, 0)
            as borrowings,
        -- Without `period_months`, the flows cover the time since the previous statement.
        coalesce(period_months, (
            select round((own.period_end - max(earlier.period_end)) / 30.44)
            from {{ ref('int_checked_statements') }} as earlier
            where own.period_months is null
                and earlier.firm_id = own.firm_id
                and earlier.known_on <= own.known_on
                and own.period_end - earlier.period_end between 20 and 380
        )) as period_months,
        -- The latest period ranks highest, then its latest version: restating an old period displaces nothing.
        row_number() over (order by firm_id, period_end, known_on, own.period_months nulls first, statement_file, statement_row)
            as precedence
    from {{ ref('int_checked_statements') }} as own
    where is_set_aside is not true
),

filing_days as (
    select
        firm_id,
        known_on,
        max(max(precedence)) over so_far as in_force,
        max(max(precedence) filter (where shares_outstanding is not null)) over so_far as counted
    from statements
    group by firm_id, known_on
    window so_far as (partition by firm_id order by known_on)
),

quarters as (
    select
        filing_days.firm_id,
        filing_days.known_on,
        {% for flow in flows %}
            arg_max_null(recent.{{ flow }}, recent.precedence) as {{ flow }},
        {% endfor %}
    from filing_days
    inner join statements as latest on filing_days.in_force = latest.precedence
    inner join statements as recent
        on filing_days.firm_id = recent.firm_id
        and recent.known_on <= filing_days.known_on
        and latest.period_end - recent.period_end < 320
        and recent.period_months = 3
        and coalesce(recent.currency = latest.currency, true)
        and {{ lies_in_spell('recent', 'latest.spell_start') }}
    where latest.period_months = 3
    group by filing_days.firm_id, filing_days.known_on, recent.period_end
),

-- No join may stand below these lists: DuckDB would gather them before it, which is fifty times as slow.
trailing_year as (
    select
        firm_id,
        known_on,
        {% for flow in flows %}
            case when count({{ flow }}) = 4 then list_sum(list_sort(list({{ flow }}))) end as {{ flow }},
        {% endfor %}
    from quarters
    group by firm_id, known_on
)

select
    filing_days.firm_id,
    filing_days.known_on as valid_from,
    latest.spell_start,
    latest.is_financial,
    latest.period_end,
    latest.known_on,
    latest.has_filing_date,
    latest.accession,
    latest.statement_file,
    latest.statement_row,
    latest.currency,
    latest.reported_currency,
    latest.exchange_rate,
    latest.due + {{ setting('other_liabilities_weight') }} * (latest.total_liabilities - latest.due) as debt,
    latest.due as current_liabilities,
    latest.due is distinct from latest.current_liabilities as current_is_estimated,
    latest.total_liabilities,
    latest.total_assets,
    latest.current_assets,
    latest.cash,
    latest.short_term_debt,
    latest.long_term_debt,
    latest.deposits,
    case
        when latest.is_bank_or_insurer and latest.total_liabilities > 0
            then least(greatest(latest.total_liabilities - latest.borrowings, latest.deposits, 0) / latest.total_liabilities, 1)
        else 0
    end as customer_funds_share,
    latest.retained_earnings,
    latest.book_equity,
    {% for flow in flows %}
        case
            when {{ lies_in_spell('latest', 'latest.spell_start') }}
                then coalesce(trailing_year.{{ flow }}, latest.{{ flow }} * 12 / latest.period_months)
        end as {{ flow }},
    {% endfor %}
    counted.shares_outstanding as filed_shares,
    counted.period_end as shares_period_end,
    counted.known_on as shares_known_on,
    counted.statement_file as shares_file,
    counted.statement_row as shares_row
from filing_days
inner join statements as latest on filing_days.in_force = latest.precedence
left join statements as counted
    on filing_days.counted = counted.precedence and counted.spell_start is not distinct from latest.spell_start
left join trailing_year on filing_days.firm_id = trailing_year.firm_id and filing_days.known_on = trailing_year.known_on
order by filing_days.firm_id, valid_from
