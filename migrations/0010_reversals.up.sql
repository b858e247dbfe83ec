ALTER TABLE refunds
    ADD COLUMN reversed_at  timestamptz,                    -- When it failed after it had succeeded.
    ADD COLUMN coins_kept   boolean NOT NULL DEFAULT false, -- Its coins could not be taken back then.
    ADD COLUMN excess_minor bigint NOT NULL DEFAULT 0;      -- What a chargeback took beyond what was left of its payment.

DROP TRIGGER forward_only ON refunds;
CREATE TRIGGER forward_only BEFORE UPDATE ON refunds FOR EACH ROW
    WHEN (OLD.status <> 'processing' AND NEW.status <> OLD.status
            AND NOT (OLD.status = 'succeeded' AND NEW.status = 'failed' AND NEW.reversed_at IS NOT NULL)
        OR (NEW.charge_minor, NEW.coins, NEW.payment_id, NEW.excess_minor) <> (OLD.charge_minor, OLD.coins, OLD.payment_id, OLD.excess_minor))
    EXECUTE FUNCTION refuse_change('a refund keeps its amount, and ends once unless its provider reverses it');
