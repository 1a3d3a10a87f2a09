with linked as (
    select
        prices.*,
        days.month,
        days.day,
        days.day - lag(days.day) over firm as days_elapsed,
        -- No return spans a change of currency.
        case when prices.currency <> lag(prices.currency) over firm then null else 1 end as is_comparable,
        ln(is_comparable * prices.adj_close / lag(prices.adj_close) over firm) as adj_change,
        ln(is_comparable * prices.market_value / lag(prices.market_value) over firm) as value_change,
        ln(is_comparable * prices.close / lag(prices.close) over firm) as close_change
    from {{ due_prices() }} as prices
    -- As two inner joins, DuckDB would first pair every firm with every day of its calendar.
    left join {{ ref('int_calendars') }} as firms on prices.firm_id = firms.firm_id
    inner join {{ ref('int_trading_days') }} as days on coalesce(firms.calendar, '') = days.calendar and prices.date = days.date
    window firm as (partition by prices.firm_id order by prices.date)
),

witnessed as (
    select
        *,
        coalesce(adj_change, value_change, close_change) as stated,
        case
            when adj_change is not null then coalesce(value_change, close_change)
            when value_change is not null then close_change
        end as witness
    from linked
),

-- One column jumps as in a split or a slip, and the next had an ordinary day. A witness that did not move at all may
-- just be late, and proves nothing.
judged as (
    select
        *,
        coalesce(
            witness <> 0
            and abs(witness) < greatest(ln(1.15), abs(stated) / 5)
            and (abs(stated - witness) > ln(1.9) or abs(abs(stated - witness) - ln(1.5)) < 0.002),
            false
        ) as is_disproved
    from witnessed
)

select
    firm_id,
    date,
    month,
    day,
    days_elapsed,
    -- After a quarter without prices the listing may be another company's.
    case when days_elapsed <= 63 then case when is_disproved then witness else stated end end as log_return,
    cast(exp(close_change) as float) as close_ratio,
    cast(value_change as float) as value_change,
    case when is_disproved and days_elapsed <= 63 then stated end as rejected_return,
    -- Smaller steps between the adjusted and the traded price are dividends.
    case when not is_disproved and abs(adj_change - close_change) > ln(1.19) then exp(adj_change - close_change) end
        as split_ratio,
    market_value,
    close,
    adj_close,
    shares,
    currency,
    source_file,
    source_row
from judged
