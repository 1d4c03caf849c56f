export interface Me {
  token_id: string;
  kinds: ('admin' | 'runner' | 'approver' | 'agent')[];
  label: string | null;
  publisher: { id: string; slug: string; display_name: string };
}
