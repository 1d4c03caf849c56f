import { isSensitiveKey, needsTag } from '../../src/redaction/keys.js';

const keys = (text) => text.trim().split(/\s+/);

const REFUSED = keys(`
  password db_password DB_PASSWORD password2 newPassword password_confirmation password_hash
  password_prod password_for_user_name passwd passphrase secret secrets client_secret secret_key
  secret_key_base secret_id secret_answer aws_secret_access_key webhookSecret token api_token
  accessToken refresh_token id_token csrf_token github_token token_github token_value token_secret
  SLACK_BOT_TOKEN password_reset_token page_access_token x-auth-token apikey api_key OPENAI_API_KEY
  api_keys api_key_live private_key private_key_pem credential credentials gcp_credentials_json
  credit creditcard credit_card creditCardNumber credit_card_cvv credit_number ssn spouse_ssn
  ssn_number ssn_last4 name_token budget_api_key api_key_price_service`);

const MASKED_UNASKED = keys(`
  pwd passcode jwt otp totp_code recovery_codes seed_phrase security_answer access_key signing_key
  encryptionKey ssh_key access_tokens accesstoken clientsecret Authorization authorization_header
  session_cookie connection_string card_number cardNumber cardnumber card_no cc_num debit_card cvv
  cvc2 card_security_code social_security_number socialSecurity national_id national_id_number
  nationalInsuranceNumber passport_number passportNo drivers_license_number taxpayer_id aadhaar
  pesel cpf codice_fiscale`);

const HARMLESS = keys(`
  token_count tokenCount token_budget token_limit token_usage token_type token_id token_url
  token_symbol token_address token_expires_at token_count_by_model total_token_count max_token
  max_tokens input_tokens tokens tokenizer cost_per_token time_to_first_token stop_token eos_token
  next_page_token pageToken continuation_token design_token access_token_ttl photo_credit
  image_credits credit_note_id credit_note credit_limit credit_score credit_amount credit_line
  store_credit tax_credit course_credit_hours creditor credit_card_brand credit_card_type
  credit_card_last4 credit_card_fee card card_id card_title scorecard_number password_policy
  password_min_length password_changed_at password_required has_password requires_api_key is_secret
  secret_name secret_santa secret_question secrets_manager secretary api_key_id api_key_name
  credential_type credential_id ssn_verified national_id_type passport passport_country nationality
  prior_authorization social_security_benefits key keys sort_key public_key primary_key pin pinned
  compass bypass session_id author c_reactive_protein_level`);

test('a key is sensitive if it names a secret, a card number or a national id', () => {
  expect([...REFUSED, ...MASKED_UNASKED].filter((key) => !isSensitiveKey(key))).toEqual([]);
  expect(HARMLESS.filter(isSensitiveKey)).toEqual([]);
});

test('only keys that 0.1.0 refused block a start', () => {
  expect(REFUSED.filter((key) => !needsTag(key))).toEqual([]);
  expect(MASKED_UNASKED.filter(needsTag)).toEqual([]);
});
