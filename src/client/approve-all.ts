import { type Gateway, request } from './http.js';

export interface ApproveAllOptions {
  subtask_id?: string;
  comment?: string;
  /** Gets the count so far after each batch. Those stay approved if a later batch fails. */
  onProgress?: (approved: number) => void;
}

export interface Approvals {
  approved: number;
  /** The questions that are still open. These `approvals` opened after the first batch. */
  left: { approvals: number; inputs: number; asks: number };
}

export async function approveAll(
  gateway: Gateway,
  path: string,
  { onProgress, ...fields }: ApproveAllOptions,
): Promise<Approvals> {
  let approved = 0;
  let cursor: string | undefined;
  for (;;) {
    const batch = await request<Approvals & { next_cursor: string | null }>(gateway, {
      method: 'POST',
      path,
      body: { ...fields, cursor },
    });
    approved += batch.approved;
    onProgress?.(approved);
    if (batch.next_cursor === null) return { approved, left: batch.left };
    cursor = batch.next_cursor;
  }
}
