-- A resume can allow one change of endpoint. The last endpoint stays known, for a retry and for the certificate.
ALTER TABLE bucketsweep.jobs ADD may_change_location boolean NOT NULL DEFAULT false;
