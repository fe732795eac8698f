-- How one cell of a call is read. sql.py has the query that uses these.
-- It defines is_nothing, is_error and the like first, from the patterns that every table is read by.
-- CASE runs a branch only on the rows that reach it, so the usual spelling always comes first.

-- NUMBERS

-- Ten digits, or eleven that begin with 1. Anything else gives NULL.
-- 6.1456E+09 is ten characters long too, and is always round. +4420555010 is not in North America.
CREATE MACRO plain_number(cell, as_integer) AS CASE
    WHEN as_integer BETWEEN 2000000000 AND 9999999999 AND strlen(cell) = 10
        AND (as_integer % 1000 > 0 OR NOT contains(cell, '+')) THEN as_integer
    WHEN as_integer BETWEEN 12000000000 AND 19999999999
        AND strlen(cell) = 11 + starts_with(cell, '+')::INT
        AND NOT contains(cell, '.') THEN as_integer - 10000000000
END;

-- From "STORE 12" <sip:+16145550101@192.0.2.1>;tag=x, only +16145550101.
CREATE MACRO without_name(cell) AS CASE
    WHEN regexp_matches(cell, '(?i)(^|[<\s])(sips?|tel):')
        THEN replace(upper(regexp_extract(cell, '(?i)^(?:.*[<\s])?(?:sips?|tel):([^@;>]*)', 1)),
            '%2B', '+')
    WHEN regexp_matches(cell, '<(\D*\d){7}.*>') THEN regexp_extract(cell, '.*<([^@;>]*)', 1)
    ELSE regexp_extract(cell, '^\D*[^@;]*')
END;

-- A whole number at the front is all that counts: an extension or a PIN may follow it.
CREATE MACRO without_suffix(cell) AS regexp_replace(
    cell, '^([^\d+]*(?:\+?1\D?)?\(?[2-9]\d\d\D{0,2}\d{3}\D?\d{4})\D.*', '\1');

-- What was dialled, less its punctuation.
CREATE MACRO dialled(cell) AS regexp_extract(
    regexp_replace(
        without_suffix(without_name(translate(cell, '０１２３４５６７８９＋（）．', '0123456789+().'))),
        '\.0+$|[\s\pZ\p{Pd}\p{Cf}().,/_]', '', 'g'),
    '[+*]?\d([\d#*+]*\d)?');

CREATE MACRO is_abroad(digits) AS regexp_matches(digits, '^(\+[2-9]|[89]?011[2-9]|00[2-9])\d{6}');

-- What stands before the last ten digits: nothing, the country code 1, or a prefix.
CREATE MACRO before_number(digits) AS regexp_replace(digits[:-11], '\+?1?$', '');

-- A prefix is an outside line or a route. Short ones are only those that begin no foreign number.
CREATE MACRO prefixed_number(digits) AS CASE
    WHEN NOT is_abroad(digits) AND regexp_full_match(digits,
        '(|[0789]|[01]\d\d?|777?|888?|999?|\d{4,12}|\d{3}[+1]|\d+[#*]|\*\d\d)\+?1?[2-9]\d{9}')
    THEN digits[-10:]::BIGINT
END;

CREATE MACRO is_scientific(cell) AS regexp_matches(cell, '^\W*\d([.,]\d+)?[eE]\+');

-- DURATIONS

CREATE MACRO exact(amount) AS try_cast(amount AS DECIMAL(18, 6));

-- Ten digits are a time or a telephone number.
CREATE MACRO point_amount(cell) AS CASE
    WHEN is_point_number(regexp_replace(cell, '[eE]\+0[0-4]\s*$', ''))
        AND NOT regexp_matches(cell, '^\s*\d{10}')
    THEN exact(regexp_replace(cell, '[^\d.eE+]', '', 'g'))
END;

CREATE MACRO comma_amount(cell) AS CASE
    WHEN is_comma_number(cell) AND NOT regexp_matches(cell, '^\s*\d{10}')
    THEN exact(replace(regexp_replace(cell, '[^\d,]', '', 'g'), ',', '.'))
END;

-- 1.1400000000000001 is how a program prints 1.14.
CREATE MACRO without_noise(cell) AS CASE WHEN regexp_full_match(cell, '\d{1,5}\.\d{12,}')
    THEN cell::DECIMAL(8, 2)::VARCHAR ELSE cell
END;

-- 2.30 and 2:30 are 150. So is 2.3, since a spreadsheet drops the last zero.
CREATE MACRO in_sixtieths(cell) AS CASE
    WHEN regexp_full_match(cell, '\d{0,5}([.,][0-5]\d?0*|:[0-5]\d)|\d{1,5}')
    THEN exact(coalesce(try_cast(regexp_extract(cell, '^\d*') AS INT), 0) * 60
        + rpad(regexp_extract(cell, '\D(\d\d?)', 1), 2, '0')::INT)
END;

-- As mmss, 10230 is 102 minutes and 30 seconds. As hhmmss, its 100 minutes are an hour's 60.
CREATE MACRO run_together(cell, minutes_in_100) AS CASE
    WHEN regexp_full_match(cell, '\d{0,5}[0-5]\d|\d')
    THEN exact((cell::INT // 10000 * minutes_in_100 + cell::INT // 100 % 100) * 60 + cell::INT % 100)
END;

CREATE MACRO part(cell, pattern) AS coalesce(exact(regexp_extract(cell, pattern, 1)), 0);

-- A duration that shows its own unit: 10:00, 0:10:00.5, 0 days 00:10:00, 1h 5m 3s or PT1M30S.
CREATE MACRO spelled_seconds(said) AS CASE
    WHEN regexp_full_match(said,
        '((\+?0+( days?,? |[ :.]))?\d{1,3}:[0-5]?\d|\d{1,5}):[0-5]\d([.,]\d+)?')
    THEN exact(
        part(said, '(\d+):\d+:[^:]+$') * 3600 + part(said, '(\d+):[^:]+$') * 60
        + part(replace(said, ',', '.'), ':([^:]+)$'))
    WHEN regexp_full_match(said,
        '(p(0d)?t)?(\d{1,7}(\.\d+)? ?(h|hrs?|hours?|m|mins?|minutes?|s|secs?|seconds?|ms) ?){1,3}')
    THEN exact(
        part(said, '([\d.]+) ?h') * 3600 + part(said, '([\d.]+) ?m(?:[^s]|$)') * 60
        + part(said, '([\d.]+) ?s') + part(said, '([\d.]+) ?ms') * 0.001)
END;

-- As an end time, 0 is empty too.
CREATE MACRO is_empty(cell) AS is_nothing(coalesce(cell, '')) OR trim(cell) = '0';

-- What begins with a space sorts before "!".
CREATE MACRO is_padded(cell) AS cell < '!' OR suffix(cell, ' ');

CREATE MACRO unpadded(cell) AS CASE WHEN is_padded(cell) THEN nullif(trim(cell), '') ELSE cell END;

-- TIMES

CREATE MACRO since_1970(cell, digits, microseconds_each) AS CASE
    WHEN strlen(split_part(cell, '.', 1)) = digits AND starts_with(cell, '1') THEN make_timestamp(
        (try_cast(cell AS DECIMAL(26, 6)) * microseconds_each)::BIGINT)
END;

-- A spreadsheet's own number for a moment, such as 46248.375.
CREATE MACRO day_number(cell) AS CASE WHEN regexp_full_match(cell, '\d{5}([.,]\d+)?')
    THEN TIMESTAMP '1899-12-30' + to_seconds(round(replace(cell, ',', '.')::DOUBLE * 86400)::BIGINT)
END;

CREATE MACRO without_dots(cell) AS regexp_replace(cell, '(?i)([ap])\. ?m\.?', '\1m');

CREATE MACRO plausible(moment) AS
    CASE WHEN moment BETWEEN TIMESTAMP '1990-01-01' AND TIMESTAMP '2200-01-01' THEN moment END;

-- The first moment, from the start on, at which the clock shows this time of day.
CREATE MACRO next_at(start, clock) AS start::DATE + clock::TIME
    + to_days((clock::TIME < start::TIME - INTERVAL 1 HOUR AND hour(start) > 0)::INT);

CREATE MACRO in_utc(clock, zone) AS timezone('UTC', timezone(zone, clock));

-- Only then can a zone move a call into another month.
CREATE MACRO is_near_month_end(moment) AS day(moment) = 1 OR moment::DATE = last_day(moment);

CREATE MACRO seconds_between(earlier, later) AS exact(date_sub('ms', earlier, later) * 0.001);

-- The same for two readings of a clock that may have been put forward or back between them.
CREATE MACRO seconds_on_clock(earlier, later, zone) AS CASE
    WHEN later >= earlier THEN least(
        seconds_between(earlier, later),
        CASE WHEN hour(earlier) < 3 OR earlier::DATE < later::DATE
            THEN seconds_between(in_utc(earlier, zone), in_utc(later, zone)) END)
    WHEN hour(later) < 3 THEN seconds_between(earlier, later) - 86400 + seconds_between(
        in_utc(later::DATE::TIMESTAMP, zone), in_utc(later::DATE + INTERVAL 1 DAY, zone))
END;
